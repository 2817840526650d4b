// Runs compact, forget or clear. At each step that changes a file it copies what a kill would leave, which is much
// cheaper than a process for each step. At the last step it is really killed.
import fs from 'node:fs';
import {syncBuiltinESMExports} from 'node:module';
import {dirname, join} from 'node:path';
import {Checkpoint} from 'checkpointed';

const [path, method, copies] = process.argv.slice(2);
const {writeSync} = fs;
let step = 0;

function copyFolder() {
  const copy = join(copies, String(step++));
  fs.mkdirSync(copy, {recursive: true});
  for (const file of fs.readdirSync(dirname(path), {withFileTypes: true})) {
    if (file.isFile()) fs.copyFileSync(join(dirname(path), file.name), join(copy, file.name));
  }
}

for (const name of ['fchmodSync', 'ftruncateSync', 'unlinkSync', 'fdatasync', 'renameSync']) {
  const original = fs[name];
  fs[name] = (...args) => (copyFolder(), original(...args));
}
fs.writeSync = (descriptor, bytes, offset) => {
  copyFolder();
  return writeSync(descriptor, bytes, offset, Math.min(bytes.length - offset, 50));
};
fs.fsyncSync = () => process.kill(process.pid, 'SIGKILL');
syncBuiltinESMExports();

await new Checkpoint(path)[method]((result) => result % 2 === 0);
