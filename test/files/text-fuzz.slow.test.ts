import {writeFileSync} from 'node:fs';
import {gzipSync} from 'node:zlib';
import fc from 'fast-check';
import t from 'tap';
import {read, save} from './files.js';

const settings = {seed: 20_240_611, numRuns: 150};
t.capture(process, 'emitWarning');

/** A refusal with a `cause` is an error that the reader did not foresee. */
function endsClearly(name: string): (content: string | Uint8Array) => Promise<boolean> {
  const path = save('', name);
  return (content) => {
    writeFileSync(path, content);
    return read(path).then(
      (rows) => rows.every((row) => typeof row === 'object' && row !== null && !Array.isArray(row)),
      (error) => error.code === 'INVALID_FILE' && error.cause === undefined,
    );
  };
}

t.test('any run of JSON tokens ends in rows or a clear error', async (t) => {
  const token = fc.constantFrom(
    ...'{ } [ ] , : " \\ "a" "a": {"a":[ ]} {} 1 - NaN Infinity 12345678901234567890 null \n'.split(' '),
  );
  const text = fc
    .tuple(fc.constantFrom('', '[', '{"a":', '{"a":['), fc.array(token))
    .map(([start, rest]) => start + rest.join(''));
  for (const name of ['a.json', 'a.jsonl', 'a'])
    await t.resolves(fc.assert(fc.asyncProperty(text, endsClearly(name)), settings));
});

t.test('any rows come back from inside an object', async (t) => {
  const path = save('', 'a.json');
  const rows = fc.array(fc.dictionary(fc.string(), fc.jsonValue({maxDepth: 2})));
  const property = fc.asyncProperty(rows, fc.string(), fc.nat(2), async (items, note, indent) => {
    writeFileSync(path, JSON.stringify({before: note, items, after: {note}}, null, indent));
    return (
      JSON.stringify(await read(path), (_, value) => (typeof value === 'bigint' ? Number(value) : value)) ===
      JSON.stringify(items)
    );
  });
  await t.resolves(fc.assert(property, settings));
});

t.test('any bytes end in rows or a clear error', async (t) => {
  const start = fc.constantFrom(
    '',
    'id,text\n1,',
    '\xFF\xFE',
    '\xFE\xFF',
    '\xFF\xFE\0\0',
    '\x1F\x8B',
    gzipSync('a\nb\n').toString('latin1', 0, 14),
  );
  const bytes = fc
    .tuple(start, fc.uint8Array({maxLength: 40}))
    .map(([first, rest]) => Buffer.concat([Buffer.from(first, 'latin1'), rest]));
  await t.resolves(fc.assert(fc.asyncProperty(bytes, endsClearly('a.csv')), settings));
});
