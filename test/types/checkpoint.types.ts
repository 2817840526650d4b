import {Checkpoint, safeMap, type OpenStore, type Series, type Store} from 'checkpointed';
import {typeOf} from './expect.js';

declare class Money {
  constructor(cents: number);
  readonly cents: number;
  format(): string;
}
declare function price(name: string): Promise<Money>;

// The result comes from the codec, and what `decode` is given from `encode`.
const inferred = new Checkpoint('prices.checkpoint', {
  sync: 'always',
  codec: {
    encode: (money: Money) => money.cents,
    decode(cents) {
      typeOf(cents).is<number>();
      return new Money(cents);
    },
  },
});
typeOf(await inferred.results()).is<Series<Money, unknown>>();
typeOf(await safeMap(['a'], price, {checkpoint: inferred})).is<Series<Money, number>>();
export const annotated: Checkpoint<Money> = inferred;
await safeMap(['a'], price, {
  checkpoint: new Checkpoint('a', {
    codec: {encode: (money: Money) => money.cents, decode: (cents) => new Money(cents)},
  }),
});

const named = new Checkpoint<Money, string>(new URL('file:///prices.checkpoint'), {
  codec: {encode: (money) => money.cents, decode: (cents: number) => new Money(cents)},
});
typeOf(await named.forget((money, index) => typeOf({money, index}).is<{money: Money; index: string}>())).is<number>();
typeOf((await named.failures())[0].index).is<string>();
typeOf((await named.status()).total).is<number | undefined>();
for await (const entry of named.entries()) typeOf(entry[1]).is<Money>();

// A store's `read` and `append` may be sync or async.
const store: Store = {
  name: 'mine',
  async open(access) {
    typeOf(access).is<'read' | 'write'>();
    return {
      async *scan() {
        yield {lines: ['a'], addresses: [0]};
      },
      read: (addresses) => addresses.map(String),
      append: async (lines) => lines.map((line) => line.length),
      async replace(groups) {
        for await (const group of groups) typeOf(group).is<string[]>();
      },
      async close() {},
    };
  },
};
typeOf(await store.open('read')).is<OpenStore>();
typeOf(await new Checkpoint<number>(store).results()).is<Series<number, unknown>>();
const coded = new Checkpoint(store, {
  codec: {encode: (money: Money) => money.cents, decode: (cents) => new Money(cents)},
});
typeOf(await coded.results()).is<Series<Money, unknown>>();

// @ts-expect-error A codec has two halves.
new Checkpoint('a', {codec: {encode: String}});
// @ts-expect-error The halves disagree.
new Checkpoint('a', {codec: {encode: (money: Money) => money.format(), decode: (cents: number) => new Money(cents)}});
// @ts-expect-error A codec is synchronous.
new Checkpoint<Money>('a', {codec: {encode: (money) => money.cents, decode: async () => new Money(1)}});
// @ts-expect-error There is no such mode.
new Checkpoint('a', {sync: 'never'});
// @ts-expect-error Only a file is synced.
new Checkpoint(store, {sync: 'always'});
// @ts-expect-error A store has a name.
new Checkpoint({open: store.open});
// @ts-expect-error A store goes inside a Checkpoint.
await safeMap(['a'], price, {checkpoint: store});
