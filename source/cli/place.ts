import {existsSync, readlinkSync, realpathSync} from 'node:fs';
import {basename, dirname, extname, join, relative, resolve, sep} from 'node:path';
import {addressOf, POSTGRES_SCHEMES, redact, URL_ADVICE} from '../base/redact.js';
import {fileIdOf} from '../files/targets.js';
import {Checkpoint} from '../jobs/checkpoint.js';
import {guarded} from '../journal/journal.js';
import type {Store} from '../journal/store.js';
import {postgresStore} from '../postgres/store.js';
import {digest} from '../values/canonical.js';
import {quoted, UsageError} from './console.js';

/** A checkpoint, and how to name it in another command. */
export type Place = {readonly checkpoint: Checkpoint; readonly asArguments: string | undefined};

/** A mistyped URL, one with no scheme, or libpq's keywords. Taken for a path, it would put a password in a file's name. */
const LIKE_A_CONNECTION =
  /^[\s'"]*(jdbc:)?postgres(ql)?(:|\/\/)|[a-z\d]{2}:\/\/|^[^\s/\\:]{2,}:.*@[\w.-]+(:\d+|\/)|(^|[\s;])password\s*=/is;

export function isPostgres(name: string): boolean {
  return addressOf(name, POSTGRES_SCHEMES) !== undefined;
}

function storeAt(connection: string, job: string | undefined): Store {
  if (job === undefined)
    throw new UsageError('A Postgres checkpoint needs --job <name>, to say which of its jobs is meant.');
  return postgresStore({connection, job});
}

/** `name` is a path, or a Postgres URL with `job`. */
export function placeOf(name: string, job?: string): Place {
  if (isPostgres(name)) {
    const checkpoint = new Checkpoint(storeAt(name, job));
    // A URL with its password hidden would not work, so the user is left to fill it in.
    return {checkpoint, asArguments: `${redact(name) === name ? quoted(name) : '<url>'} --job ${quoted(job!)}`};
  }
  if (LIKE_A_CONNECTION.test(name) && !existsSync(name))
    throw new UsageError('The checkpoint is neither a path nor a valid Postgres URL.', URL_ADVICE);
  if (job !== undefined) throw new UsageError('--job is for a postgres:// checkpoint. A file holds one job.');
  return {checkpoint: new Checkpoint(name), asArguments: quoted(name)};
}

/** The library takes a missing checkpoint for an empty one. Typed at a prompt, it is more likely a slip. */
export async function existingCheckpoint(name: string, job: string | undefined): Promise<Checkpoint> {
  const {checkpoint} = placeOf(name, job);
  if (isPostgres(name) ? await hasLines(storeAt(name, job)) : existsSync(name)) return checkpoint;
  throw new UsageError(`There is no checkpoint ${isPostgres(name) ? checkpoint.backing.name : `at ${name}`}.`);
}

export async function isRunning({backing}: Checkpoint): Promise<boolean> {
  return (await guarded(backing.name, 'read', () => backing.isBeingWritten?.())) ?? false;
}

async function hasLines(store: Store): Promise<boolean> {
  const open = await guarded(store.name, 'open', () => store.open('read'));
  try {
    return !(await open.scan()[Symbol.asyncIterator]().next()).done;
  } finally {
    await open.close();
  }
}

/** Beside the input, so that the same job finds it from any folder. */
export function defaultCheckpoint(module: string, input: string): string {
  const folder = relative(dirname(resolve(input)), dirname(resolve(module))).replaceAll(sep, '/');
  // Two modules may both be called index.ts.
  const suffix = folder === '' ? '' : `-${digest(folder).slice(0, 6)}`;
  return join(dirname(input), `${basename(input)}.${basename(module, extname(module))}${suffix}.checkpoint`);
}

/** The files that `defaultCheckpoint` may have named this one after. Both names in it can hold dots. */
export function inputsOf(checkpoint: string): string[] {
  if (extname(checkpoint) !== '.checkpoint') return [];
  const name = basename(checkpoint, '.checkpoint');
  const starts = [...name.matchAll(/\./g)].map(({index}) => name.slice(0, index));
  return starts.map((start) => join(dirname(checkpoint), start)).filter((path) => existsSync(path));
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
