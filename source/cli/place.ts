import {existsSync, readlinkSync, realpathSync} from 'node:fs';
import {basename, dirname, extname, join, relative, resolve, sep} from 'node:path';
import {fileIdOf} from '../files/targets.js';
import {Checkpoint} from '../jobs/checkpoint.js';
import {digest} from '../values/canonical.js';
import {quoted, UsageError} from './console.js';

/** A checkpoint, and how to name it in another command. */
export type Place = {readonly checkpoint: Checkpoint; readonly asArguments: string | undefined};

export async function placeOf(name: string): Promise<Place> {
  return {checkpoint: new Checkpoint(name), asArguments: quoted(name)};
}

/** The library takes a missing checkpoint for an empty one. Typed at a prompt, it is more likely a slip. */
export async function existingCheckpoint(name: string): Promise<Checkpoint> {
  const {checkpoint} = await placeOf(name);
  if (!existsSync(name)) throw new UsageError(`There is no checkpoint at ${name}.`);
  return checkpoint;
}

/** Beside the input, so that the same job finds it from any folder. */
export function defaultCheckpoint(module: string, input: string): string {
  const folder = relative(dirname(resolve(input)), dirname(resolve(module))).replaceAll(sep, '/');
  // Two modules may both be called index.ts.
  const suffix = folder === '' ? '' : `-${digest(folder).slice(0, 6)}`;
  return join(dirname(input), `${basename(input)}.${basename(module, extname(module))}${suffix}.checkpoint`);
}

/** Where a path leads through links, even if no file is there yet, as before a checkpoint's first run. */
function destinationOf(name: string, linksLeft = 40): string {
  const path = resolve(name);
  if (existsSync(path)) return realpathSync(path);
  if (dirname(path) === path) return path;
  const folder = destinationOf(dirname(path), linksLeft);
  try {
    if (linksLeft > 0) return destinationOf(resolve(folder, readlinkSync(path)), linksLeft - 1);
  } catch {
    // It is no link.
  }
  return join(folder, basename(path));
}

export function checkOutput(output: string, others: Record<string, string>): void {
  const id = fileIdOf(output);
  for (const [what, path] of Object.entries(others)) {
    if (destinationOf(output) === destinationOf(path) || (id !== undefined && id === fileIdOf(path))) {
      throw new UsageError(`The output ${output} would replace the ${what}. Choose another path for -o.`);
    }
  }
}
