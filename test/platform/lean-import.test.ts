import {execFileSync} from 'node:child_process';
import t from 'tap';

const HOOK = `import {writeSync} from 'node:fs';
export const load = (url, context, next) => (writeSync(1, url + '\\n'), next(url, context));`;

t.test('the main import loads a few files, and no parser or portable hash', async (t) => {
  const script = `
    const {createRequire, register} = await import('node:module');
    register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(HOOK)}`)});
    const {cache} = createRequire(process.cwd() + '/');
    // tap loads modules of its own into every process that a test starts.
    const before = new Set(Object.keys(cache));
    await import('checkpointed');
    console.log(Object.keys(cache).filter((file) => !before.has(file)).join('\\n'));`;
  const options = {cwd: import.meta.dirname, encoding: 'utf8', env: {}} as const;
  const loaded = execFileSync(process.execPath, ['--input-type=module', '-e', script], options).split('\n');
  const own = loaded.flatMap((url) => /^file:.*\/dist\/(.*)/.exec(url)?.[1] ?? []);
  t.strictSame(own.sort(), [
    'chunks/base.js',
    'chunks/core.js',
    'definition/acorn.cjs',
    'index.js',
    'platform/node-jobs.js',
    'platform/node.js',
  ]);
  const packages = new Set(loaded.flatMap((url) => /.*node_modules\/([^/]+)/.exec(url)?.[1] ?? []));
  t.strictSame([...packages].sort(), ['is-network-error', 'ix', 'p-retry', 'tslib']);
});
