import {spawnSync} from 'node:child_process';
import {createRequire} from 'node:module';
import {fileURLToPath} from 'node:url';
import t from 'tap';

t.test('the built declarations infer what the *.types.ts files expect, and refuse misuse', async (t) => {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const project = fileURLToPath(new URL('.', import.meta.url));
  // tap's loader would only slow the compiler down.
  const env = {...process.env, NODE_OPTIONS: ''};
  const {status, stdout, stderr} = spawnSync(process.execPath, [tsc, '-p', project], {encoding: 'utf8', env});
  t.equal(stdout + stderr, '');
  t.equal(status, 0);
});
