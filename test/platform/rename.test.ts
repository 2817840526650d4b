import fs from 'node:fs';
import {join} from 'node:path';
import t, {type Test} from 'tap';
import {Checkpoint, safeMap} from '../../source/index.js';
import {rejection} from '../support/async.js';

/** A checkpoint with one result, whose next renames fail with `codes`, as if on `platform` from then on. */
async function refusing(t: Test, platform: string, codes: string[]): Promise<Checkpoint> {
  const checkpoint = new Checkpoint(join(t.testdir(), 'job'));
  await safeMap([1], (number) => number, {checkpoint});
  const [{renameSync, fchmodSync}, real] = [fs, process.platform];
  const become = (value: string): void => void Object.defineProperty(process, 'platform', {value});
  // The draft gets its mode after the lock is taken, which must be this system's kind.
  fs.fchmodSync = (...given) => (become(platform), fchmodSync(...given));
  fs.renameSync = (from, to) => {
    if (codes.length > 0) throw Object.assign(new Error('Refused'), {code: codes.shift()});
    renameSync(from, to);
  };
  t.teardown(() => (become(real), void Object.assign(fs, {renameSync, fchmodSync})));
  return checkpoint;
}

t.test('a rename that Windows refuses for a moment is tried again', async (t) => {
  const codes = ['EPERM', 'EBUSY', 'EACCES'];
  const checkpoint = await refusing(t, 'win32', codes);
  await checkpoint.clear();
  t.strictSame(codes, []);
  t.equal((await checkpoint.status()).done, 0);
});

for (const [platform, code] of [
  ['win32', 'ENOSPC'],
  ['linux', 'EPERM'],
]) {
  t.test(`${code} on ${platform} fails at once, and keeps the results`, async (t) => {
    const checkpoint = await refusing(t, platform, [code]);
    t.match(await rejection(checkpoint.clear()), {code: 'STORE_FAILED', cause: {code}});
    t.equal((await checkpoint.status()).done, 1);
  });
}
