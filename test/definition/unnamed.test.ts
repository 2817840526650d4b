import {AsyncLocalStorage} from 'node:async_hooks';
import {Session} from 'node:inspector';
import t from 'tap';
import {batched, checkpointedMap, checkpoints, Checkpoint, entries, plan, safeMap, Series} from '../../source/index.js';
import {drain, rejection} from '../support/async.js';
import {survivors} from '../support/garbage.js';
import {flaky} from '../support/mappers.js';
import {range} from '../support/sources.js';
import {captureWarnings} from '../support/warnings.js';

const warnings = captureWarnings(t);
const said = (): string[] =>
  warnings.filter(({code}) => code !== 'ENTRY_FAILED').map(({code, message}) => `${code}: ${message}`);
t.beforeEach(() => {
  checkpoints.flush();
  warnings.length = 0;
});

const TEXTS = ['a', 'b'];

function translate(text: string, lang: string): string {
  if (lang === 'fr' && text === 'b') throw new Error('No');
  return `${lang}:${text}`;
}

class Translator {
  constructor(readonly lang: string) {}

  mapper(): (text: string) => string {
    return (text) => translate(text, this.lang);
  }
}

const MAPPERS: Record<string, (lang: string) => (text: string, context: never) => unknown> = {
  '`lang`': (lang) => (text) => translate(text, lang),
  '`options.lang`': (lang) =>
    (
      (options) => (text) =>
        translate(text, options.lang)
    )({lang}),
  '`token`': (token) => (text) => translate(text, token),
  '`client`': (lang) =>
    (
      (client) => (text) =>
        translate(text, client.lang)
    )(new Translator(lang)),
  '`inner`': (inner) =>
    (
      (helper) => (text) =>
        helper(text)
    )((text: string) => translate(text, inner)),
  '`to`': (to) => batched((texts: string[]) => texts.map((text) => translate(text, to)), {size: 1}),
  '`this`': (lang) => new Translator(lang).mapper(),
  'bound to': (lang) => ((to: string, text: string) => translate(text, to)).bind(null, lang),
};

for (const [name, mapperFor] of Object.entries(MAPPERS)) {
  t.test(`another language is another job, with a warning that says ${name}`, async (t) => {
    await rejection(safeMap(TEXTS, mapperFor('fr')));
    t.strictSame((await safeMap(TEXTS, mapperFor('de'))).values, ['de:a', 'de:b']);
    t.strictSame((await safeMap(TEXTS, mapperFor('it'))).values, ['it:a', 'it:b']);
    t.match(said(), {length: 1, 0: new RegExp(`^NOT_RESUMED.*${name}`)});
  });
}

t.test('the method form does not take a job of the same text with other captures', async (t) => {
  checkpoints.enable();
  const series = new Series(TEXTS);
  await rejection(series.safeMap(MAPPERS['`lang`']('fr')));
  t.strictSame((await series.safeMap(MAPPERS['`lang`']('de'))).values, ['de:a', 'de:b']);
});

t.test('nested and concurrent maps each resume their own job', async (t) => {
  const fail = flaky<string>('1b', '2b', '3b');
  const checkpoint = new Checkpoint();
  const run = () =>
    safeMap([1, 2, 3], async (id) => (await safeMap(TEXTS, (text) => fail(id + text))).values.join(), {
      checkpoint,
      concurrency: 2,
      onError: 'continue',
    });
  await rejection(run());
  fail.calls = [];
  t.strictSame((await run()).values, ['1a,1b', '2a,2b', '3a,3b']);
  t.strictSame(fail.calls.sort(), ['1b', '2b', '3b']);
});

t.test('a retry loop with an inline arrow, a counter, fresh data and a mended key is silent and free', async (t) => {
  const source = range(4);
  let [calls, attempts, apiKey] = [0, 0, 'old'];
  for (; attempts < 3; attempts++) {
    const options = {model: 'a', stops: ['.'], attempt: attempts, self: {}};
    options.self = [options.stops, new Date(0), new Map([[1, {}]])];
    const helper = (value: number): unknown => [value, options.model, options.self, apiKey];
    const fn = (value: number): unknown => (
      calls++,
      value === attempts + 1 && value < 3 ? translate('b', 'fr') : helper(value)
    );
    await safeMap(source, fn).catch(() => (apiKey += 'er'));
  }
  t.equal(calls, 6);
  t.strictSame(said(), []);
});

t.test('a shared variable that now holds another string resumes, and is named', async (t) => {
  let lang = 'fr';
  await rejection(safeMap(TEXTS, (text) => translate(text, lang)));
  lang = 'de';
  await safeMap(TEXTS, (text) => translate(text, lang));
  t.match(said(), {length: 1, 0: /^FUNCTION_CHANGED.*`lang` changed/});
});

const storage = new AsyncLocalStorage<{lang: string}>();
const current = (): string => storage.getStore()!.lang;
const request = new (class {
  readonly storage = storage;
  lang(): string {
    return this.storage.getStore()!.lang;
  }
})();
const tools = {current};

for (const load of [
  (text: string) => translate(text, storage.getStore()!.lang),
  (text: string) => translate(text, current()),
  (text: string) => translate(text, request.lang()),
  (text: string) => translate(text, Object.values(tools)[0]()),
]) {
  t.test(`one request never gets another's results from ${String(load)}`, async (t) => {
    const serve = (lang: string) => storage.run({lang}, () => safeMap([...TEXTS], load));
    await rejection(serve('fr'));
    t.strictSame((await serve('de')).values, ['de:a', 'de:b']);
    t.match(said(), {length: 1, 0: /^NOT_RESUMED.*storage`/});
  });
}

t.test('an equal store resumes, and a pipeline iterated under another does not', async (t) => {
  const fail = flaky<string>('b', 'b');
  const pipeline = entries(TEXTS).pipe(checkpointedMap((text) => current() + fail(text)));
  const serve = (lang: string) => storage.run({lang}, () => drain(pipeline));
  await rejection(serve('fr'));
  await rejection(serve('fr'));
  t.strictSame([fail.calls, said()], [['a', 'b', 'b'], []]);
  t.strictSame((await serve('de'))[0], [0, 'dea']);
});

t.test('checkpoint: false neither resumes a job nor leaves one', async (t) => {
  const [source, fn] = [range(2), flaky(1, 1, 1)];
  await rejection(safeMap(source, fn, {checkpoint: false}));
  t.equal(checkpoints.results, undefined);
  await rejection(safeMap(source, fn));
  const pipeline = entries(source).pipe(checkpointedMap(fn, {checkpoint: false}));
  await rejection(drain(pipeline));
  await drain(pipeline);
  t.strictSame(fn.calls, [0, 1, 0, 1, 0, 1, 0, 1]);
  t.match(await plan(source, {checkpoint: false}), {total: 2});
});

t.test('unfinished jobs are bounded, whatever their args and sources', async (t) => {
  const refs: Array<WeakRef<object>> = [];
  const fn = (value: number): object =>
    value ? [translate('b', 'fr')] : refs[refs.push(new WeakRef({})) - 1].deref()!;
  const sources = range(1100).map(() => range(2));
  for (const args of range(100)) await rejection(safeMap(sources[0], fn, {args})).then(() => {});
  t.equal(await survivors(refs), 32);
  for (const [args, source] of sources.entries()) await rejection(safeMap(source, fn, {args: [args]})).then(() => {});
  t.equal(await survivors(refs), 1000);
  t.equal(sources.length, 1100);
});

t.test('a run that succeeds, with no earlier job, reads no captures', async (t) => {
  const connections = t.capture(Session.prototype, 'connect', Session.prototype.connect);
  const fn = flaky(3);
  await safeMap(range(3), fn);
  t.equal(connections().length, 0);
  await rejection(safeMap(range(4), fn));
  t.equal(connections().length, 1);
});
