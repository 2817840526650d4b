import fs from 'node:fs';
import {syncBuiltinESMExports} from 'node:module';
import {dirname, join} from 'node:path';
import t, {type Test} from 'tap';
import {Checkpoint, checkpointedMap, entries, safeMap} from '../../source/index.js';
import {iterate, rejection, settle, watch} from '../support/async.js';
import {fakeClock} from '../support/clock.js';
import {flaky, gated} from '../support/mappers.js';
import {range} from '../support/sources.js';
import {Child, scratchPath} from './children.js';

const posix = {skip: process.platform === 'win32' && 'needs POSIX'};
const modeOf = (path: string) => fs.statSync(path).mode & 0o777;

/** The code of the error from a run and from each method. */
async function refusals(t: Test, path: string): Promise<unknown[]> {
  const fn = flaky();
  const checkpoint = new Checkpoint(path);
  const errors = [
    await rejection(safeMap([1], fn, {checkpoint: path})),
    await rejection(checkpoint.status()),
    await rejection(checkpoint.results()),
    await rejection(checkpoint.forget(() => true)),
    await rejection(checkpoint.compact()),
    await rejection(checkpoint.clear()),
  ];
  t.strictSame(fn.calls, []);
  t.ok(errors.every(({message}) => message.includes(path)));
  return [...new Set(errors.map(({code}) => code))];
}

for (const [name, content, code = 'NOT_A_CHECKPOINT'] of [
  ['a CSV file', 'name,city\nAda,London\n'],
  ['a line with no line feed', 'name,city'],
  ['a JSON file', '{\n  "a": 1\n}\n'],
  ['a file that starts with a blank line', '\nnotes\n'],
  ['a file that starts with zeros', `${'\0'.repeat(4096)}data`],
  ['JSON that starts like a header', '{"checkpointed":1,"pending":20}'],
  ['JSON Lines that start like a header', '{"checkpointed":1,"name":"Ada"}\n{"checkpointed":0,"name":"Bo"}\n'],
  ['a newer format', '{"checkpointed":3,"id":"x"}\n{"torn', 'NEWER_FORMAT'],
  ['a much newer format', '{"checkpointed":10}', 'NEWER_FORMAT'],
]) {
  t.test(`${name} is refused and left untouched`, async (t) => {
    const path = scratchPath(t);
    fs.writeFileSync(path, content);
    t.strictSame(await refusals(t, path), [code]);
    t.equal(fs.readFileSync(path, 'utf8'), content);
    t.strictSame(fs.readdirSync(dirname(path)), ['job.checkpoint']);
  });
}

t.test('a folder is refused and left untouched', async (t) => {
  const folder = dirname(scratchPath(t));
  t.strictSame(await refusals(t, folder), ['NOT_A_CHECKPOINT']);
  t.strictSame(fs.readdirSync(folder), []);
});

t.test('the file is created with its folder and mode 0600, and keeps a mode that it is given', posix, async (t) => {
  const checkpoint = join(scratchPath(t), 'a', 'b');
  await safeMap([1], flaky(), {checkpoint});
  t.equal(modeOf(checkpoint), 0o600);
  await new Checkpoint(checkpoint).compact();
  t.equal(modeOf(checkpoint), 0o600);
  fs.chmodSync(checkpoint, 0o640);
  await new Checkpoint(checkpoint).clear();
  t.equal(modeOf(checkpoint), 0o640);
});

t.test('a name of the greatest length can be compacted', posix, async (t) => {
  const checkpoint = new Checkpoint(join(scratchPath(t), '字'.repeat(85)));
  await safeMap([1], flaky(), {checkpoint});
  await checkpoint.compact();
  t.strictSame((await checkpoint.results()).values, [1]);
});

t.test('a symbolic link stays one, and its target holds the results', posix, async (t) => {
  const [target, link] = [scratchPath(t), scratchPath(t)];
  fs.symlinkSync(target, link);
  await safeMap([1, 2], flaky(), {checkpoint: link});
  await new Checkpoint(link).forget((result) => result === 1);
  t.ok(fs.lstatSync(link).isSymbolicLink());
  t.strictSame((await new Checkpoint(target).results()).values, [2]);
});

t.test('a finished job is rerun with no call and no write, and `flush` is refused', async (t) => {
  const checkpoint = scratchPath(t);
  const source = [1, 1, 2, 3];
  await safeMap(source, flaky(), {checkpoint, concurrency: 3});
  const before = fs.readFileSync(checkpoint, 'utf8');
  const fn = flaky();
  t.strictSame((await safeMap(source, fn, {checkpoint})).values, source);
  t.strictSame((await safeMap(source.values(), fn, {checkpoint})).values, source);
  await t.rejects(async () => safeMap(source, fn, {checkpoint, flush: true}), /clear\(\)/);
  t.strictSame(fn.calls, []);
  t.equal(fs.readFileSync(checkpoint, 'utf8'), before);
});

t.test('a read-only folder costs no call, and can still be read', posix, async (t) => {
  const checkpoint = scratchPath(t);
  await safeMap([1, 2], flaky(), {checkpoint});
  fs.chmodSync(checkpoint, 0o444);
  fs.chmodSync(dirname(checkpoint), 0o555);
  const report = await new Child('read-only', [dirname(checkpoint)])
    .next()
    .finally(() => fs.chmodSync(dirname(checkpoint), 0o700));
  t.strictSame(report, {calls: 0, errors: Array(4).fill(['STORE_FAILED', 'EACCES', true]), values: [1, 2]});
});

type Report = {calls: number[]; failures: number; failed: number; done: number; values?: number[]; error?: object};
/** A POSIX shell counts in blocks of 512 bytes. */
const limitedTo = (bytes: number) => [
  'env',
  'POSIXLY_CORRECT=1',
  'sh',
  '-c',
  `ulimit -f ${bytes / 512} && exec "$@"`,
  'sh',
];

t.test('a full disk stops the run, and the next run writes what it could not', posix, async (t) => {
  const path = scratchPath(t);
  await safeMap([], flaky(), {checkpoint: path});
  // Something for compact() to free.
  fs.appendFileSync(path, `${'x'.repeat(25_000)}\n`);
  const child = new Child('full-disk', [path, 'make room'], limitedTo(32_768));
  t.equal(await child.ended, 0);
  const [full, stillFull, freed] = child.messages as Report[];
  const error = {code: 'STORE_FAILED', cause: 'EFBIG', message: `Cannot write the checkpoint ${path}`};
  t.match([full, stillFull], Array(2).fill({error, failures: 0, failed: 0}));
  t.ok(full.done > 0 && full.done < full.calls.length && full.calls.length <= full.done + 4);
  t.strictSame(stillFull.calls, []);
  t.strictSame(freed.values, range(20));
  t.strictSame([...full.calls, ...freed.calls], range(20), 'no entry is called twice');
  t.equal(freed.done, 20);
});

t.test('a disk that is full from the start costs no call, and fails a compact with nothing lost', posix, async (t) => {
  const path = scratchPath(t);
  const first = new Child('full-disk', [path], limitedTo(0));
  await first.ended;
  t.match(first.messages[0], {error: {code: 'STORE_FAILED'}, calls: {length: 0}});

  await safeMap(range(20), flaky(), {checkpoint: path});
  const before = fs.readFileSync(path, 'utf8');
  const second = new Child('full-disk', [path], limitedTo(512));
  await second.ended;
  t.equal(second.messages.at(-1), 'STORE_FAILED');
  t.equal(fs.readFileSync(path, 'utf8'), before);
  t.strictSame(fs.readdirSync(dirname(path)), ['job.checkpoint']);
});

/** Gives the callbacks of the syncs that were asked for. The test ends them. */
function holdSyncs(t: Test): Array<(error?: Error) => void> {
  const syncs: Array<(error?: Error) => void> = [];
  const {fdatasync} = fs;
  Object.assign(fs, {fdatasync: (_: number, done: () => void) => syncs.push(done)});
  syncBuiltinESMExports();
  t.teardown(() => {
    Object.assign(fs, {fdatasync});
    syncBuiltinESMExports();
  });
  return syncs;
}

async function until(isMet: () => boolean): Promise<void> {
  while (!isMet()) await settle();
}

t.test("`sync: 'always'` delivers a result only once it is on disk", async (t) => {
  const checkpoint = new Checkpoint(scratchPath(t), {sync: 'always'});
  const fn = gated();
  const iterator = iterate(entries([1]).pipe(checkpointedMap(fn, {checkpoint})));
  const first = iterator.next();
  const delivery = watch(first);
  await until(() => fn.calls.length > 0);
  const syncs = holdSyncs(t);
  await fn.finish(1);
  await until(() => syncs.length > 0);
  t.notOk(delivery.isSettled);
  const end = watch(first.then(() => iterator.next()));
  await until(() => (syncs.shift()?.(), end.isSettled));
  t.strictSame((await first).value, [0, 1]);
});

t.test('by default a result is synced within a second, and a failed sync stops the run', async (t) => {
  const clock = fakeClock(t);
  const fn = gated();
  const run = rejection(safeMap([1, 2, 3], fn, {checkpoint: scratchPath(t), retry: 2}));
  await until(() => fn.calls.length > 0);
  const syncs = holdSyncs(t);
  await fn.finish(1);
  t.equal(syncs.length, 0);
  await clock.tickAsync(1000);
  t.equal(syncs.length, 1);
  const cause = new Error('I/O error');
  syncs[0](cause);
  await fn.finish(2);
  t.match(await run, {code: 'STORE_FAILED', cause});
  t.strictSame(fn.calls, [1, 2]);
});

t.test('a file that is replaced while a job runs stops the job', posix, async (t) => {
  const path = scratchPath(t);
  const replace = () => {
    fs.copyFileSync(path, `${path}.copy`);
    fs.renameSync(`${path}.copy`, path);
  };
  const error = await rejection(safeMap(range(5), (x) => x === 1 && replace(), {checkpoint: path}));
  t.match(error, {code: 'STORE_FAILED', message: 'moved, deleted or replaced'});
});
