import {execFileSync} from 'node:child_process';
import {join} from 'node:path';
import t from 'tap';
import {bundle} from './portable.js';

for (const platform of ['browser', 'neutral'] as const) {
  t.test(`a ${platform} bundle has nothing of Node`, async (t) => {
    const program = ['', '/browser', '/batch-api'].map((path) => `export * from 'checkpointed${path}';`).join('');
    const code = await bundle(program, {platform, format: 'esm', minify: true});
    t.equal(/["']node:|\bBuffer[.(]|(?<![.\w])process\.\w|\brequire\(|ecmaVersion/.exec(code)?.[0], undefined);
  });
}

t.test('a bundle of safeMap leaves out what it does not use', async (t) => {
  const only = (names: string, minify: boolean): Promise<string> =>
    bundle(`export ${names} from 'checkpointed'`, {platform: 'browser', format: 'esm', minify});
  const [some, all] = [await only('{safeMap}', false), await only('*', false)];
  for (const name of ['applyToFrame', 'paginate', 'plan', 'checkpointedMap', 'batched', 'toFrame']) {
    t.ok(all.includes(`function ${name}(`) && !some.includes(`function ${name}(`), name);
  }
  const {length} = await only('{safeMap}', true);
  t.ok(length < 165_000, `it has not grown far past the size in docs/runtimes.md: ${length} bytes`);
});

const RESUMES = `
import {safeMap} from 'checkpointed';
const codes = [];
process.on('warning', ({code}) => codes.push(code));
const words = ['a', 'b'];
const prefixer = (prefix) => (word) => {
  if (prefix + word === 'old b') throw new Error('Down');
  return prefix + word;
};
safeMap(words, prefixer('old '))
  .catch(() => safeMap(words, prefixer('new ')))
  .then(({values}) => safeMap(values, (word) => word, {checkpoint: 'job.checkpoint'}))
  .then(({values}) => setImmediate(() => console.log(values.join(), codes.join())));`;

for (const [format, name] of [
  ['esm', 'main.mjs'],
  ['cjs', 'main.cjs'],
] as const) {
  t.test(`a Node bundle as ${format} reads captures and writes a file`, async (t) => {
    const cwd = t.testdir({[name]: await bundle(RESUMES, {platform: 'node', format})});
    const output = execFileSync(process.execPath, ['--no-warnings', join(cwd, name)], {cwd, encoding: 'utf8'});
    t.equal(output, 'new a,new b ENTRY_FAILED,NOT_RESUMED\n');
  });
}
