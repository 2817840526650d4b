// Runs compact, forget or clear. At each step that changes a file it copies what a kill would leave, which is much
// cheaper than a process for each step. At the last step it is really killed.
import fs from 'node:fs';
import {syncBuiltinESMExports} from 'node:module';
import {Checkpoint} from 'checkpointed';
import {copyBefore} from '../support/kill-copies.mjs';

const [path, method, copies] = process.argv.slice(2);
const {writeSync} = fs;
const copyFolder = copyBefore(['fchmodSync', 'ftruncateSync', 'unlinkSync', 'fdatasync', 'renameSync'], path, copies);
fs.writeSync = (descriptor, bytes, offset) => {
  copyFolder();
  return writeSync(descriptor, bytes, offset, Math.min(bytes.length - offset, 50));
};
fs.fsyncSync = () => process.kill(process.pid, 'SIGKILL');
syncBuiltinESMExports();

await new Checkpoint(path)[method]((result) => result % 2 === 0);
