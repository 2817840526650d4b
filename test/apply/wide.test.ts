import t from 'tap';
import {Frame, safeApply, type Series} from '../../source/index.js';
import {range} from '../support/sources.js';

type Wide = Frame<Record<string, number>>;

const WIDTH = 1000;
const names = range(WIDTH).map((place) => `c${place}`);
const wide = (): Wide => new Frame(Object.fromEntries(names.map((name, place) => [name, [place, 1]])));

/** How many times `work` looks at a column's name, for each column. */
async function looksPerColumn(work: (frame: Wide) => unknown): Promise<number> {
  const frame = wide();
  let looks = 0;
  const columns = new Proxy(frame.columns, {
    get(target, key) {
      if (typeof key === 'string' && /^\d+$/.test(key)) looks++;
      return Reflect.get(target, key);
    },
  });
  await work(Object.assign(frame, {columns}));
  return looks / WIDTH;
}

const sum = ({values}: Series<number>): number => values[0] + values[1];

for (const [name, work] of Object.entries<(frame: Wide) => unknown>({
  'safeApply by column': (frame) => safeApply(frame, sum),
  'safeApply by column, expanded': (frame) => safeApply(frame, (column) => column),
  'safeApply by column, broadcast': (frame) => safeApply(frame, sum, {resultType: 'broadcast'}),
  'reading each column': (frame) => names.map((name) => frame.column(name)),
  'setting a cell in each column': (frame) => names.map((name) => frame.set(0, name, 0)),
})) {
  t.test(`${name} is linear in the columns`, async (t) => {
    const looks = await looksPerColumn(work);
    t.ok(looks >= 1 && looks < 20, `${looks} looks at each name`);
  });
}

t.test('each name finds its own column, also after a rename in place', async (t) => {
  const frame = wide();
  t.strictSame(
    (await safeApply(frame, sum)).values,
    range(WIDTH).map((place) => place + 1),
  );
  Object.assign(frame.columns, ['c1', 'new']);
  t.throws(() => frame.column('c0'), {code: 'INVALID_DATA', message: /no column c0/});
  t.strictSame([frame.column('c1').values[0], frame.column('new').values[0]], [0, 1]);
});
