// Drives Chromium over the build. `SCREENSHOT=path.png` keeps a picture of the example as it resumes.
import {join} from 'node:path';
import type {BrowserContext, Page} from 'playwright-core';
import t from 'tap';
import type {Plugin} from 'vite';
import {launch, scratchFolder, serve} from './chromium.js';
import type {Outcome} from './page/tap.js';

const at = (path: string): string => join(import.meta.dirname, path);
t.setTimeout(400_000);

t.test('the example', {timeout: 180_000}, async (t) => {
  const address = await serve(t, {root: at('../../examples/browser')});
  const profile = scratchFolder(t);
  const errors: Error[] = [];
  const says = async (page: Page, pattern: RegExp): Promise<string> =>
    (await page.locator('#status', {hasText: pattern}).textContent())!;
  const open = async (browser: BrowserContext): Promise<{page: Page; saved: number}> => {
    const page = await browser.newPage();
    page.on('pageerror', (error) => errors.push(error));
    await page.goto(address);
    return {page, saved: parseInt(await says(page, /saved/))};
  };
  // With its clock stopped, so that the job moves only as far as the test lets it.
  const start = async (): Promise<BrowserContext> => {
    const browser = await launch(t, profile);
    await browser.clock.install({time: 0});
    await browser.clock.pauseAt(3_600_000);
    return browser;
  };
  const runTo = async (page: Page, least: number): Promise<number> => {
    await page.click('#run');
    for (;;) {
      await page.clock.runFor(100);
      const done = Number(await page.getAttribute('progress', 'value'));
      if (done >= least) return done;
    }
  };

  const browser = await start();
  const first = await open(browser);
  t.equal(first.saved, 0);
  const shown = await runTo(first.page, 40);

  const second = await open(browser);
  await second.page.click('#run');
  while (/saved/.test(await says(second.page, /./))) await browser.clock.runFor(50);
  t.match(
    await says(second.page, /written/),
    /'reviews' in IndexedDB is being written by another run/,
    'a second tab is refused',
  );
  await second.page.close();

  await first.page.close();
  const third = await open(browser);
  t.ok(third.saved >= shown && third.saved < 160, `a closed tab keeps its ${third.saved} results`);
  const shownAgain = await runTo(third.page, third.saved + 20);
  t.match(await says(third.page, /labelled/), `, ${third.saved} reused`, 'and the next tab reuses them');
  if (process.env.SCREENSHOT) await third.page.screenshot({path: process.env.SCREENSHOT});

  await browser.close();
  const last = await open(await start());
  t.ok(last.saved >= shownAgain && last.saved < 200, `a closed browser keeps its ${last.saved} results`);
  await runTo(last.page, 200);
  t.equal(await says(last.page, /Finished/), `200 of 200 labelled, ${last.saved} reused. Finished: 150 are good.`);
  await last.page.click('#clear');
  t.equal(await says(last.page, /saved/), '0 of 200 saved.');
  t.strictSame(errors, []);
});

/** Lets files that were written for Node's tests run in a page, against the build. */
const sharedTests: Plugin = {
  name: 'shared-tests',
  enforce: 'pre',
  resolveId(id) {
    if (id === 'checkpointed/browser') return at('../../dist/browser/index.js');
    if (id === 'checkpointed' || id.endsWith('/source/index.js')) return at('../../dist/index.js');
    return /^node:timers$|\/support\/warnings\.js$/.test(id) ? at('page/stand-ins.ts') : undefined;
  },
  transform: (code, id) =>
    id.endsWith('/format-1/cases.ts') ? `import {Buffer} from '${at('page/stand-ins.ts')}';${code}` : undefined,
};

t.test('in a page', {timeout: 180_000}, async (t) => {
  const address = await serve(t, {
    root: at('page'),
    plugins: [sharedTests],
    build: {minify: false, chunkSizeWarningLimit: 1000},
  });
  const page = await (await launch(t, scratchFolder(t))).newPage();
  page.on('pageerror', (error) => t.error(error));
  await page.goto(address);
  const outcomes = await page.evaluate<Outcome[]>('runTests()');
  t.ok(outcomes.length > 20);
  for (const {name, checks, error} of outcomes) t.ok(checks > 0 && !error, name, {error});
});
