import t from 'tap';
import {Checkpoint, safeMap} from '../../source/index.js';
import {ArrayStore} from '../stores/array-store.js';
import {rejection} from '../support/async.js';
import {range} from '../support/sources.js';
import {captureWarnings} from '../support/warnings.js';

captureWarnings(t);

const sparse = (length: number, items: object = {}): unknown[] => Object.assign(new Array(length), items);
const durable = (): Checkpoint => new Checkpoint(new ArrayStore());

for (const [name, value, path] of [
  ['the longest array', sparse(2 ** 32 - 1), ''],
  ['an array with one far item', sparse(0, {1e9: 1}), ''],
  ['a nested one', {lists: [1, sparse(0, {0: 'a', 1e9: 1})]}, '.lists[1]'],
  ['one in a Set', new Set([sparse(1e9)]), '[0]'],
] as const) {
  t.test(`${name} is refused`, async (t) => {
    const says = async (run: Promise<unknown>, code: string, root: string): Promise<void> => {
      t.match(await rejection(run), {code, message: `${root}${path} is a sparse array`});
    };
    const never = (): void => void t.fail('The function was called.');
    for (const checkpoint of [durable(), new Checkpoint(), undefined]) {
      await says(safeMap([value], never, {checkpoint}), 'NO_FINGERPRINT', 'value');
      await says(safeMap([0], never, {checkpoint, key: () => value}), 'NO_FINGERPRINT', 'key');
      await says(safeMap([0], never, {checkpoint, args: value}), 'NO_FINGERPRINT', 'args');
    }
    await says(
      safeMap([0], () => value, {checkpoint: durable()}),
      'UNSTORABLE_RESULT',
      'result',
    );
  });
}

t.test('the holes of a value count together', async (t) => {
  const value = range(1000).map(() => sparse(0, {4e7: 1}));
  t.match(await rejection(safeMap([value], () => 0)), {code: 'NO_FINGERPRINT', message: 'value[6] is a sparse array'});
});

t.test('smaller sparse arrays keep the fingerprints of format 1', async (t) => {
  const values = [
    sparse(4095),
    sparse(4096),
    sparse(4097, {0: 1, 4096: undefined}),
    sparse(20_000, {0: 'a', 1: 'b', 4094: 'x'.repeat(4000), 9000: sparse(9000, {5: 1}), note: 'n'}),
    sparse(0, {7: 1, 4e7: 2}),
  ];
  const store = new ArrayStore();
  await safeMap(values, () => 0, {checkpoint: new Checkpoint(store)});
  t.strictSame(
    store.lines.flatMap((line) => (JSON.parse(line) as {key?: string}).key ?? []),
    [
      'bdf962ddc9b582e4d2cd077cb383db65',
      'fc68520367085a26eb4aef5daee471c8',
      '5f32282ee4e2efaa2075fce133f4d111',
      '5391dd0cb2c43df5bb7f28c20a7c13f1',
      '018555940def70681b8c674a8db0219a',
    ],
  );
});
