import fs from 'node:fs';
import {syncBuiltinESMExports} from 'node:module';
import {isDeepStrictEqual} from 'node:util';
import t from 'tap';
import {Checkpoint, safeMap} from '../../source/index.js';
import {rejection} from '../support/async.js';
import {captureWarnings, withCode} from '../support/warnings.js';
import {scratchPath} from './children.js';

// Thousands of runs follow, and none of them depends on reaching the disk.
Object.assign(fs, {fdatasync: (_: number, done: () => void) => done(), fsyncSync() {}});
syncBuiltinESMExports();

const LINE_FEED = 10;
const path = scratchPath(t);
const warnings = captureWarnings(t);
const source = ['a', 'b', 'a'];
const expected = ['é😀', new Date(5), {crc: '00000000', n: 12}];

/** Runs the job on these bytes, or on the file as it is. */
async function run(bytes?: Uint8Array | string) {
  if (bytes !== undefined) fs.writeFileSync(path, bytes);
  warnings.length = 0;
  const calls: number[] = [];
  const fn = (_: string, {index}: {index: number}) => (calls.push(index), expected[index]);
  const {values} = await safeMap(source, fn, {checkpoint: path});
  return {isRight: isDeepStrictEqual(values, expected), calls, warned: withCode(warnings, 'DAMAGED_RECORD').length};
}

await run();
const whole = fs.readFileSync(path);
const headerEnd = whole.indexOf(LINE_FEED);
/** Where each entry's record starts, and where its line feed is. */
const spans = source.map((_, cursor) => {
  const inside = whole.indexOf(`"cursor":${cursor},`);
  return {cursor, start: whole.lastIndexOf(LINE_FEED, inside) + 1, end: whole.indexOf(LINE_FEED, inside)};
});
const touching = (from: number, to: number) =>
  spans.filter(({start, end}) => start < to && end >= from).map(({cursor}) => cursor);
const changed = (at: number, byte: number) => Buffer.from(whole).fill(byte, at, at + 1);
const replayed = {isRight: true, calls: [], warned: 0};

t.test('a journal cut at any byte resumes, and the run after makes no call', async (t) => {
  const faults = [];
  for (let length = 0; length <= whole.length; length++) {
    const runs = [await run(whole.subarray(0, length)), await run()];
    const wanted = [{...replayed, calls: touching(length, Infinity)}, replayed];
    if (!isDeepStrictEqual(runs, wanted)) faults.push({length, runs});
  }
  t.strictSame(faults, []);
});

t.test('a changed byte in any record costs that entry at most, with a warning', async (t) => {
  const faults = [];
  for (let at = headerEnd; at < whole.length; at++) {
    const bytes =
      whole[at] === LINE_FEED
        ? [0, 13, 32, 125, 0xc3, 0xff]
        : [[whole[at] ^ 1, LINE_FEED, whole[at] ^ 1, 0xff][at % 4]];
    for (const byte of bytes) {
      const first = await run(changed(at, byte));
      const isContained = first.calls.every((cursor) => touching(at, at + 1).includes(cursor));
      const next = bytes.length > 1 || at % 5 === 0 ? await run() : replayed;
      if (!first.isRight || !isContained || first.warned !== 1 || !next.isRight || next.calls.length > 0) {
        faults.push({at, byte, first, next});
      }
    }
  }
  t.strictSame(faults, []);
});

t.test('a changed byte in the header costs no result, or else the file is refused untouched', async (t) => {
  const formatEnd = whole.indexOf(',');
  for (let at = 0; at < headerEnd; at++) {
    const bytes = changed(at, whole[at] ^ 64);
    if (at < formatEnd) {
      t.equal((await rejection(run(bytes))).code, 'NOT_A_CHECKPOINT');
      t.ok(fs.readFileSync(path).equals(bytes));
    } else {
      t.strictSame(await run(bytes), {...replayed, warned: 1});
    }
  }
});

t.test('zeros, as after a power cut, cost only the entries that they cover', async (t) => {
  const faults = [];
  for (let from = headerEnd + 1; from < whole.length; from += 19) {
    for (const to of [Math.min(from + 100, whole.length), whole.length]) {
      const first = await run(Buffer.from(whole).fill(0, from, to));
      const next = await run();
      const isContained = first.calls.every((cursor) => touching(from, to).includes(cursor));
      if (!first.isRight || !isContained || !next.isRight || next.calls.length > 0)
        faults.push({from, to, first, next});
    }
  }
  t.strictSame(faults, []);
  t.strictSame(await run(Buffer.concat([whole, Buffer.alloc(200_000)])), replayed);
});

t.test('a header that never reached the disk counts as new', async (t) => {
  t.strictSame(await run(Buffer.alloc(headerEnd + 1)), {...replayed, calls: [0, 1, 2]});
  t.strictSame(await run(), replayed);
});

t.test('CRLF line ends are no damage', async (t) => {
  const text = whole.toString().replaceAll('\n', '\r\n');
  t.strictSame(await run(text), replayed);
  t.equal(fs.readFileSync(path, 'utf8'), text);
  t.strictSame(await run(text.slice(0, text.indexOf('"cursor":2'))), {...replayed, calls: [2]});
  t.strictSame(await run(), replayed);
  t.strictSame(await run(text.slice(0, text.indexOf('\n'))), {...replayed, calls: [0, 1, 2]});
});

t.test('compact removes damage, and keeps the records on both sides of a lost line feed', async (t) => {
  fs.writeFileSync(path, changed(spans[0].end, 32));
  await new Checkpoint(path).compact();
  t.strictSame(await run(), replayed);
});

t.test('a reader passes over a torn line and leaves it', async (t) => {
  const torn = whole.subarray(0, spans[2].end - 5);
  fs.writeFileSync(path, torn);
  t.strictSame((await new Checkpoint(path).results()).values, expected.slice(0, 2));
  t.ok(fs.readFileSync(path).equals(torn));
});
