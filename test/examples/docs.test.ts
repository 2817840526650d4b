import {readdirSync, readFileSync, writeFileSync} from 'node:fs';
import {join} from 'node:path';
import t from 'tap';
import {node, root} from './run.js';

const pages = [
  'README.md',
  ...readdirSync(join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const textOf = (page) => readFileSync(join(root, page), 'utf8');
const blocksOf = (page) => [...textOf(page).matchAll(/^```js\n(.*?)^```/gms)].map(([, code]) => code);

/** Runs the blocks one after another, in a folder of this package, where its own name leads to the build. */
function runBlocks(t, blocks) {
  const cwd = t.testdir();
  blocks.forEach((code, place) => writeFileSync(join(cwd, `${place}.mjs`), code));
  return node(['--input-type=module', '-e', blocks.map((_, place) => `await import('./${place}.mjs');`).join('')], {
    cwd,
  });
}

t.test("the README's code does what it says", async (t) => {
  const {stdout, stderr} = await runBlocks(t, blocksOf('README.md'));
  t.match(stderr, 'Failure on index 2');
  t.equal(stdout, "Failed at 2\n[ '1.50', '2.00' ]\n[ '1.50', '2.00', '3.00', '4.00' ]\n");
});

t.test('the code in the docs runs, where it needs no other service or library', async (t) => {
  const standsAlone = (code) =>
    [...code.matchAll(/ from '(.*)'/g)].every(([, name]) => /^(checkpointed(\/files)?$|ix\/)/.test(name));
  const blocks = pages.slice(1).flatMap(blocksOf).filter(standsAlone);
  t.ok(blocks.length >= 7);
  t.equal((await runBlocks(t, blocks)).stderr, '');
});

t.test('every link between pages leads to a page and a heading', async (t) => {
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-');
  const broken = pages.flatMap((page) =>
    [...textOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)]
      .filter(([, path, anchor]) => {
        const target = textOf(path ? join(page, '..', path) : page);
        return anchor && ![...target.matchAll(/^#+ (.*)/gm)].some(([, heading]) => anchorOf(heading) === anchor);
      })
      .map(([link]) => `${page}: ${link}`),
  );
  t.strictSame(broken, []);
});
