import {existsSync, readdirSync, realpathSync} from 'node:fs';
import {basename, dirname, join} from 'node:path';
import {noop} from '../base/is.js';
import {backingFor} from '../jobs/backing.js';
import {preview} from '../jobs/named.js';
import {quoted, say} from './console.js';
import {defaultCheckpoint} from './place.js';

/**
 * The default checkpoint's name depends on the way from the input to the module. So one that has moved with its input
 * has another name, and is known by the module that it records.
 */
export async function findCheckpoint(module: string, input: string, fn: object): Promise<string> {
  const usual = defaultCheckpoint(module, input);
  const folder = dirname(usual);
  if (existsSync(usual) || !existsSync(folder)) return usual;
  const neighbour = join(folder, basename(module));
  const plain = basename(defaultCheckpoint(neighbour, input));
  const others = readdirSync(folder).filter(
    (name) => name.replace(/-[\da-f]{6}(\.checkpoint)$/, '$1') === plain || name === plain,
  );
  const unsure: string[] = [];
  for (const name of others) {
    const path = join(folder, name);
    const verdict = await preview(backingFor(path, undefined), fn, 'warn', async (checkpoint) => {
      const {ledger, terms} = checkpoint;
      if (checkpoint.isOfModule(realpathSync(module))) return 'own';
      if (!ledger.hasResults || terms.isStale(ledger.definitions.latest?.number ?? 0)) return undefined;
      // Format 1 records no module. This name says that the module was beside the input, and now none is.
      return ledger.module === undefined && name === plain && !existsSync(neighbour) ? 'own' : 'alike';
    }).catch(noop);
    if (verdict === 'alike') unsure.push(path);
    if (verdict !== 'own') continue;
    say(`Using the checkpoint ${path}, which moved with the input.`);
    return path;
  }
  for (const path of unsure)
    say(
      `${path} has results of a module like this one, from another folder. If it is the same job, stop and add --checkpoint ${quoted(path)}.`,
    );
  return usual;
}
