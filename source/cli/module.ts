import {Console} from 'node:console';
import {existsSync} from 'node:fs';
import {createRequire} from 'node:module';
import {resolve} from 'node:path';
import {pathToFileURL} from 'node:url';
import type {AnyOptions} from '../api/options.js';
import {describe, messageOf} from '../base/describe.js';
import {isObject} from '../base/is.js';
import {loadPeer} from '../base/peer.js';
import type {AnyMapper} from '../calls/invoke.js';
import {UsageError} from './console.js';

export type JobModule = {readonly fn: AnyMapper; readonly options: AnyOptions};

type Exports = {default?: unknown; options?: unknown};

/** Loads the user's module. From then on `console` writes to stderr, so that what it logs cannot spoil the data. */
export async function loadModule(name: string): Promise<JobModule> {
  const path = resolve(name);
  if (!existsSync(path)) throw new UsageError(`There is no module at ${name}.`);
  if (/\.[cm]?tsx?$/i.test(path)) await registerTsx(path);
  Object.assign(console, new Console(process.stderr));
  let exports: Exports;
  try {
    exports = (await import(pathToFileURL(path).href)) as Exports;
  } catch (error) {
    throw new UsageError(`Cannot load the module ${name}: ${messageOf(error)}`);
  }
  // CommonJS, and TypeScript that was compiled to it, arrive inside `default`.
  const inner = exports.default as Exports | undefined;
  const fn = isObject(inner) ? inner.default : inner;
  const options = exports.options ?? inner?.options ?? {};
  if (typeof fn !== 'function')
    throw new UsageError(`Expected the default export of ${name} to be the function to map, got ${describe(fn)}.`);
  if (!isObject(options))
    throw new UsageError(`Expected \`options\` in ${name} to be an object, got ${describe(options)}.`);
  return {fn: fn as AnyMapper, options};
}

async function registerTsx(path: string): Promise<void> {
  const load = async (): Promise<unknown> => {
    try {
      return await import('tsx' as string);
    } catch {
      // The command may be installed globally, and tsx beside the module.
      return import(pathToFileURL(createRequire(path).resolve('tsx')).href);
    }
  };
  await loadPeer(load, 'A TypeScript module', 'tsx');
}
