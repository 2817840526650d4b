import fs from 'node:fs';
import {dirname, join} from 'node:path';

/** Before each of these methods of `fs`, copies the checkpoint's folder as a kill would leave it. Gives the copier. */
export function copyBefore(methods, path, copies) {
  let step = 0;
  function copyFolder() {
    const copy = join(copies, String(step++));
    fs.mkdirSync(copy, {recursive: true});
    for (const file of fs.readdirSync(dirname(path), {withFileTypes: true})) {
      if (file.isFile()) fs.copyFileSync(join(dirname(path), file.name), join(copy, file.name));
    }
  }
  for (const name of methods) {
    const original = fs[name];
    fs[name] = (...args) => (copyFolder(), original(...args));
  }
  return copyFolder;
}
