import {spawnSync} from 'node:child_process';
import {createRequire} from 'node:module';
import {fileURLToPath} from 'node:url';
import t from 'tap';

function compile(folder: string) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const project = fileURLToPath(new URL(folder, import.meta.url));
  // tap's loader would only slow the compiler down.
  const env = {...process.env, NODE_OPTIONS: ''};
  return spawnSync(process.execPath, [tsc, '-p', project], {encoding: 'utf8', env});
}

t.test('the built declarations infer what the *.types.ts files expect, and refuse misuse', async (t) => {
  const {status, stdout, stderr} = compile('.');
  t.equal(stdout + stderr, '');
  t.equal(status, 0);
});

t.test('a mistyped option gives one line that names it', async (t) => {
  const lines = compile('mistyped').stdout.trim().split('\n');
  const names = ['concurency', 'concurency', 'concurency', 'concurency', 'skipp', "'al'", 'rety', 'concurency'];
  names.push('concurency', 'concurency', 'concurency');
  t.match(lines, {length: names.length, ...names});
});
