import t from 'tap';
import {Series} from '../../source/index.js';

class Id {
  constructor(readonly number: number) {}
}

class Hidden {
  readonly #number: number;
  constructor(number: number) {
    this.#number = number;
  }
  get number(): number {
    return this.#number;
  }
}

function ring(): object {
  const label: {next?: object} = {};
  return Object.assign(label, {next: label});
}

const matches = (label: unknown, other: unknown): boolean => new Series([1], {index: [label]}).get(other) === 1;

t.test('labels with the same contents match', async (t) => {
  t.ok(matches({a: 1, b: [2n]}, {b: [2n], a: 1}));
  t.ok(matches(new Set([1, 'a']), new Set(['a', 1])));
  for (const make of [
    ring,
    () => [new Id(1)],
    () => [new Date(5), NaN],
    () => new URL('https://a.example'),
    () => /a/g,
    () => Buffer.from('a'),
    () => [Symbol.for('a')],
  ])
    t.ok(matches(make(), make()), String(make));
});

t.test('labels that only look alike do not', async (t) => {
  const pairs = [
    [[1], ['1']],
    [[1], [1n]],
    [['a,b'], ['a', 'b']],
    [[undefined], new Array(1)],
    [[new Date(1)], [new Date(2)]],
    [new Map([[1, 2]]), new Map([[2, 1]])],
    [[new Id(1)], [{number: 1}]],
    [[new Hidden(1)], [new Hidden(2)]],
    [[Symbol('a')], [Symbol('a')]],
    [[() => 1], [() => 2]],
    [Int8Array.of(1), Uint8Array.of(1)],
    [[Buffer.alloc(99)], [Buffer.alloc(99).fill(1, 98)]],
    [/a/g, /a/i],
    [new URL('https://a.example'), new URL('https://b.example')],
  ];
  pairs.forEach(([label, other], place) => t.notOk(matches(label, other), `pair ${place}`));
});
