// Resumes a job, and is killed at its first call. Before each step that changes a file, and halfway through each
// write, it copies what a kill would leave, which is much cheaper than a process for each step.
import fs from 'node:fs';
import {syncBuiltinESMExports} from 'node:module';
import {safeMap} from 'checkpointed';
import {Service, WORDS} from '../fixtures/format-1-jobs/job.mjs';
import {copyBefore} from '../support/kill-copies.mjs';

const [path, version, copies] = process.argv.slice(2);
const {writeSync} = fs;
const copyFolder = copyBefore(
  ['ftruncateSync', 'unlinkSync', 'fdatasync', 'fdatasyncSync', 'fsyncSync', 'renameSync'],
  path,
  copies,
);
fs.writeSync = (descriptor, data, ...rest) => {
  const bytes = Buffer.from(data);
  const [offset = 0, length = bytes.length - offset, position] =
    typeof data === 'string' ? [0, undefined, rest[0]] : rest;
  const half = length >> 1;
  copyFolder();
  writeSync(descriptor, bytes, offset, half, position);
  copyFolder();
  return (
    half + writeSync(descriptor, bytes, offset + half, length - half, position === undefined ? null : position + half)
  );
};
syncBuiltinESMExports();

const service = new Service('new');
service.answer = () => process.kill(process.pid, 'SIGKILL');
await safeMap(WORDS, service.ask, {checkpoint: path, version: Number(version) || undefined});
