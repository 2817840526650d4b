import {readFileSync} from 'node:fs';
import FakeTimers from '@sinonjs/fake-timers';
import pMap from 'p-map';
import t from 'tap';
import {changesBetween, stateBetween} from '../../source/definition/definition.js';
import {readDefinition} from '../../source/definition/read.js';
import {batched, safeMap} from '../../source/index.js';

/** What is reported once `edit` has run. */
function changes(fn: object, edit: () => unknown): string[] {
  const before = readDefinition(fn);
  edit();
  return changesBetween(before, readDefinition(fn));
}

const namesOf = (fn: object): string[] => Object.keys(readDefinition(fn).captures!);
const compile = (body: string): object => new Function(body)();

t.test('only real uses of an outer variable count', async (t) => {
  const counts = (text: string): boolean => namesOf(compile(`let a = 1; () => a; return ${text}`)).includes('a');
  const uses = [
    '() => `${a}`',
    '() => ({a})',
    '(x) => x[a]',
    '(x = a) => { var a; }',
    '() => { { let a; } return a; }',
    '({[a]: x}) => x',
    '({async *m() { yield a; }}).m',
    'new (class { #m() { return a; } m = this.#m; })().m',
    '() => class { x = a; }',
  ];
  const others = [
    '(x) => x.a + x?.a',
    '() => ({a: 1, a() {}})',
    '() => "a" + `a` + /a/ /* a */',
    '(a) => a',
    '({b: [a]}) => a',
    '() => { if (1) { var a; } return a; }',
    '() => { try {} catch (a) { return a; } }',
    '() => { for (const a of []) a; a: for (;;) break a; }',
    '() => { function a() {} return a; }',
  ];
  t.strictSame([...uses, ...others].filter(counts), uses);
});

t.test('helpers are followed, in objects, arrays, batches and bound functions too', async (t) => {
  let prompt = 'a';
  const ask = (): string => prompt;
  const [tools, list, batch, bound] = [{ask}, [{ask}], batched(() => [ask()], {size: 1}), ask.bind(null)];
  for (const fn of [
    () => ask(),
    () => tools.ask(),
    () => [tools],
    () => list,
    () => batch,
    batch,
    bound,
    () => bound,
  ]) {
    t.strictSame(
      changes(fn, () => (prompt += 'a')),
      ['`prompt`'],
      String(fn),
    );
  }
  let helper = (): number => 1;
  t.strictSame(
    changes(
      () => helper(),
      () => (helper = () => 2),
    ),
    ['`helper`'],
  );
});

t.test('libraries and class instances are not entered', async (t) => {
  const client = new (class {
    model = 'a';
  })();
  const fn = (): unknown => [client.model, pMap, safeMap, readFileSync];
  t.strictSame(namesOf(fn).sort(), ['client', 'pMap', 'readFileSync', 'safeMap']);
  t.strictSame(
    changes(fn, () => (client.model = 'b')),
    [],
  );
  t.strictSame(namesOf(pMap), []);
});

t.test('a member counts without its neighbours, unless a method or a computed key can reach them', async (t) => {
  const config = {
    model: 'a',
    other: 'a',
    describe(): string {
      return this.other;
    },
  };
  const edit = (): unknown => [(config.model += 'a'), (config.other += 'a')];
  const cases: Array<[object, string[]]> = [
    [() => config.model.length, ['`config.model`']],
    [() => config.describe(), ['`config.other`']],
    [() => JSON.stringify(config), ['`config.model`', '`config.other`']],
    [(key: 'model') => config[key], ['`config`', '`config.other`']],
  ];
  for (const [fn, expected] of cases) t.strictSame(changes(fn, edit), expected, String(fn));
});

t.test("a run's own state is no change, and hides no edit beside it", async (t) => {
  const [config, cache] = [{calls: 0, model: 'a'}, {} as Record<string, number>];
  const fn = (key: string): unknown => [config.calls++, (cache[key] = 1), String(config)];
  const start = readDefinition(fn);
  fn('x');
  const ignored = stateBetween(start, readDefinition(fn));
  t.strictSame(ignored.sort(), ['cache', 'config.calls']);
  fn('y');
  config.model = 'b';
  t.strictSame(changesBetween({...start, ignored}, readDefinition(fn)), ['`config.model`']);
});

t.test('two variables with one name stay apart, and names hold no data', async (t) => {
  const counter = compile('let n = 0; return () => n++') as () => number;
  const setting = compile('let n = 0; return (to) => (n = to ?? n)') as (to?: number) => number;
  const fn = (): number => counter() + setting();
  const start = readDefinition(fn);
  fn();
  const ignored = stateBetween(start, readDefinition(fn));
  setting(5);
  t.strictSame(changesBetween({...start, ignored}, readDefinition(fn)), ['`n`']);

  const [emails, ages] = [{'ann@example.com': 1}, {ann: 1}];
  t.notMatch(JSON.stringify(readDefinition((name: 'ann') => [emails, ages[name]])), /ann/);
});

t.test('credentials are left out, and their lookalikes are not', async (t) => {
  const differs = (name: string, ...values: unknown[]): boolean[] =>
    [`const ${name} = VALUE; return () => ${name}`, `const a = [{${name}: VALUE}]; return () => a`].map((body) => {
      const [one, other] = values.map((value) => readDefinition(compile(body.replace('VALUE', JSON.stringify(value)))));
      return changesBetween(one, other).length > 0;
    });
  for (const name of ['apiKey', 'OPENAI_API_KEY', 'key', 'token', 'clientSecret', 'db_password', 'Authorization']) {
    for (const old of ['a', '', undefined]) t.strictSame(differs(name, old, 'b'), [false, false], `${name}: ${old}`);
  }
  for (const name of ['keywords', 'sortKey', 'tokenizer', 'author', 'monkey', 'path', 'stopToken']) {
    t.strictSame(differs(name, 'a', 'b'), [true, true], name);
  }
  t.strictSame(differs('maxTokens', 200, 300), [true, true]);
  t.strictSame(differs('url', 'pg://u:a@host/db?api_key=a', 'pg://u:bb@host/db?api_key=bb'), [false, false]);
  t.strictSame(differs('url', 'pg://u:a@host/db', 'pg://u:a@other/db'), [true, true]);
});

t.test('of the environment, only variables that are named and used as data count', async (t) => {
  const {env} = process;
  const names = ['DEMO_MODEL', 'DEMO_KEY', 'DEMO_DEBUG', 'DEMO_OTHER'];
  t.teardown(() => names.forEach((name) => delete env[name]));
  const fn = (): unknown => {
    if (process.env.DEMO_DEBUG) return env;
    return [process.env.DEMO_MODEL, env.DEMO_KEY];
  };
  t.strictSame(
    changes(fn, () => names.forEach((name) => (env[name] = 'a'))),
    ['`process.env.DEMO_MODEL`'],
  );
});

t.test('each kind of plain data counts', async (t) => {
  const [date, map, set, bytes, url] = [new Date(0), new Map(), new Set(), Buffer.alloc(2), new URL('a://b')];
  const rows = Array.from({length: 5000}, (_, id) => ({id}));
  const edit = (): unknown => [
    date.setTime(1),
    map.set(1, 1),
    set.add(1),
    bytes[1]++,
    (url.hash = 'c'),
    rows[2777].id++,
  ];
  t.strictSame(
    changes(() => [date, map, set, bytes, url, rows], edit),
    ['`date`', '`map`', '`set`', '`bytes`', '`url`', '`rows`'],
  );
});

t.test('huge, cyclic and trapped values do no harm, also under a fake clock', async (t) => {
  const clock = FakeTimers.install({toFake: ['Date', 'hrtime', 'performance']});
  t.teardown(() => clock.uninstall());
  let touched = 0;
  const trap = (): never => {
    touched++;
    throw new Error('Touched');
  };
  const traps = new Proxy({}, {get: () => trap});
  const [proxy, callable] = [new Proxy({}, traps), new Proxy(() => {}, traps)];
  const heirs = [Object.create(proxy), Object.setPrototypeOf(() => {}, proxy)];
  const getters = [{}, [], () => {}].map((holder) => Object.defineProperty(holder, 0, {get: trap, enumerable: true}));
  const cycle: Record<string, unknown> = {};
  cycle.self = cycle;
  const [rows, sparse] = [Array.from({length: 1e6}, (_, id) => ({id})), new Array(2 ** 32 - 1)];
  let model = 'a';
  const fn = (): unknown => [model, proxy, callable, heirs, getters, cycle, rows, sparse];
  t.strictSame(
    changes(fn, () => (model = 'b')),
    ['`model`'],
  );
  t.strictSame(Object.keys(readDefinition(callable)), ['text']);
  t.equal(touched, 0);
});

t.test('text alone is compared where one side has no captures', async (t) => {
  t.strictSame(changesBetween({text: 'a'}, {text: 'a', captures: {x: '1'}}), []);
  t.strictSame(changesBetween({text: 'a'}, {text: 'b', captures: {x: '1'}}), ["the function's text"]);
});

t.test('a stall on a busy machine does not cut a reading short', async (t) => {
  let seconds = 0;
  t.capture(process, 'uptime', () => seconds++);
  let model = 'a';
  const helper = (): string => model;
  t.strictSame(
    changes(
      () => helper(),
      () => (model = 'b'),
    ),
    ['`model`'],
  );
});
