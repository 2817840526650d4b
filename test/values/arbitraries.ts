import fc from 'fast-check';
import {Frame, Series} from '../../source/index.js';

// Few and awkward, so that values which are nearly the same come up often.
const text = fc.oneof(
  fc.constantFrom('', '1', 'a', '__proto__', '$', 'constructor', 'toJSON', 'hole', 'fields', '{"$":', 'n1;', 's1:a'),
  fc.string({unit: fc.constantFrom('a', '"', '\\', '\0', '\n', '\u2028', '\ud800', '\udc00', '\ufffd'), maxLength: 3}),
);

const BINARY = [
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
];
const bytes = fc.uint8Array({minLength: 24, maxLength: 24, max: 1});

const leaf = fc.oneof(
  text,
  fc.constantFrom(undefined, null, true, false, 0, -0, 1, 1n, NaN, Infinity, -Infinity),
  fc.double(),
  fc.bigInt(),
  fc.date({noInvalidDate: true}),
  fc.tuple(fc.constantFrom('', 'a/b', '\\d\n'), fc.constantFrom('', 'g', 'iu')).map((parts) => new RegExp(...parts)),
  text.map((query) => new URL(`https://example.com/?${query}`)),
  bytes.map((made) => Buffer.from(made).subarray(1, 4)),
  bytes.map((made) => made.slice(0, 3).buffer),
  // A view of part of its buffer.
  fc.tuple(fc.constantFrom(...BINARY), bytes).map(([Type, made]) => new Type(made.buffer, 8, 2)),
);

/** Any value without a cycle that a durable store takes. */
export const storable = fc.letrec<{value: unknown}>((tie) => {
  const list = fc.array(tie('value'), {maxLength: 3});
  const pairs = fc.array(fc.tuple(tie('value'), tie('value')), {maxLength: 3});
  const fields = fc.array(fc.tuple(text, tie('value')), {maxLength: 3}).map((made) => Object.fromEntries(made));
  return {
    value: fc.oneof(
      {maxDepth: 3},
      {arbitrary: leaf, weight: 6},
      list,
      {arbitrary: fields, weight: 3},
      fc.sparseArray(tie('value'), {maxLength: 3}),
      fc.tuple(list, tie('value')).map(([items, groups]) => Object.assign([...items], {groups})),
      pairs.map((made) => new Map(made)),
      list.map((made) => new Set(made)),
      fc.tuple(pairs, fc.option(text, {nil: undefined})).map(
        ([made, name]) =>
          new Series(
            made.map(([value]) => value),
            {index: made.map(([, label]) => label), name},
          ),
      ),
      fc.tuple(pairs, text).map(([made, name]) => new Frame(made, {columns: [name, 7]})),
    ),
  };
}).value;

/** Containers that refer to each other in any pattern. */
export const tangled = fc
  .array(fc.tuple(fc.nat(4), fc.array(fc.nat(3), {maxLength: 3})), {minLength: 1, maxLength: 4})
  .map((plan): unknown => {
    const nodes = plan.map(([kind]) => [{}, [], new Map(), new Set(), new Series()][kind]);
    for (const [at, node] of nodes.entries()) {
      for (const [place, link] of plan[at][1].entries()) {
        const target = nodes[link % nodes.length];
        if (Array.isArray(node)) node.push(target);
        else if (node instanceof Set) node.add(target);
        else if (node instanceof Map || node instanceof Series) node.set(place, target);
        else Object.assign(node, {[['$', 'b', '0'][place]]: target});
      }
    }
    return nodes[0];
  });
