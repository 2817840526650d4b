import {readdirSync, readFileSync, writeFileSync} from 'node:fs';
import {join} from 'node:path';
import t from 'tap';
import {blocksOf} from './reader.js';
import {node, root} from './run.js';

const pages = [
  'README.md',
  ...readdirSync(join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const textOf = (page) => readFileSync(join(root, page), 'utf8');
// These pages have tests of their own.
const TESTED_APART = ['README.md', 'docs/recipes.md', 'docs/install.md'];

/** Runs the blocks one after another, in a folder of this package, where its own name leads to the build. */
function runBlocks(t, blocks) {
  const cwd = t.testdir();
  blocks.forEach((code, place) => writeFileSync(join(cwd, `${place}.mjs`), code));
  return node(['--input-type=module', '-e', blocks.map((_, place) => `await import('./${place}.mjs');`).join('')], {
    cwd,
  });
}

t.test('the code in the docs runs, where it needs no other service or library', async (t) => {
  const standsAlone = (code) =>
    [...code.matchAll(/ from '(.*)'/g)].every(([, name]) => /^(checkpointed(\/files)?$|ix\/)/.test(name));
  const blocks = pages
    .filter((page) => !TESTED_APART.includes(page))
    .flatMap((page) => blocksOf(page, 'js'))
    .filter(standsAlone);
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

t.test('the README lists every page', async (t) => {
  t.strictSame(
    pages.slice(1).filter((page) => !textOf('README.md').includes(`](${page}) |`)),
    [],
  );
});

t.test("no page gives a command that would fetch the registry's package of this name", async (t) => {
  t.strictSame(
    pages.filter((page) => /\b(npx|npm i|npm install) checkpointed(?![\w-])/.test(textOf(page))),
    [],
  );
});
