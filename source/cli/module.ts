import {spawnSync} from 'node:child_process';
import {existsSync, statSync} from 'node:fs';
import {createRequire} from 'node:module';
import {resolve} from 'node:path';
import {pathToFileURL} from 'node:url';
import type {AnyOptions} from '../api/options.js';
import {describe, messageOf} from '../base/describe.js';
import {isObject} from '../base/is.js';
import {missingPeer} from '../base/peer.js';
import type {AnyMapper} from '../calls/invoke.js';
import {formatOf} from '../files/options.js';
import {divertConsole, UsageError} from './console.js';
import {lostOptions} from './lost-options.js';
import {whereThrown} from './reason.js';

export type JobModule = {readonly fn: AnyMapper; readonly options: AnyOptions; readonly warnings: string[]};

type Exports = {default?: unknown; options?: unknown};

const TYPESCRIPT = /\.[cm]?tsx?$/i;

/** Loads the user's module. From then on `console` writes to stderr. */
export async function loadModule(name: string, envFile: string | undefined): Promise<JobModule> {
  if (envFile !== undefined) loadEnvFile(envFile);
  const path = resolve(name);
  if (!existsSync(path)) throw new UsageError(`There is no module at ${name}.`);
  if (statSync(path).isDirectory()) throw new UsageError(`The module ${name} is a folder. Name the file in it.`);
  if (formatOf(path))
    throw new UsageError(`${name} is data, not a module. The module comes first: checkpointed run <module> <input>`);
  if (TYPESCRIPT.test(path)) await registerTsx(path);
  divertConsole();
  let exports: Exports;
  try {
    exports = (await import(pathToFileURL(path).href)) as Exports;
  } catch (error) {
    throw cannotLoad(name, error, envFile);
  }
  // CommonJS, and TypeScript that was compiled to it, arrive inside `default`.
  const inner = exports.default as Exports | undefined;
  const fn = isObject(inner) ? inner.default : inner;
  const given = exports.options ?? inner?.options;
  const options = given ?? {};
  if (typeof fn !== 'function')
    throw new UsageError(`Expected the default export of ${name} to be the function to map, got ${describe(fn)}.`);
  if (!isObject(options))
    throw new UsageError(`Expected \`options\` in ${name} to be an object, got ${describe(options)}.`);
  return {fn: fn as AnyMapper, options, warnings: given ? [] : lostOptions(name, {...inner, ...exports})};
}

function loadEnvFile(path: string): void {
  try {
    process.loadEnvFile(path);
  } catch (error) {
    throw new UsageError(`Cannot load ${path}: ${messageOf(error)}. Check --env-file.`);
  }
}

function cannotLoad(name: string, error: unknown, envFile: string | undefined): UsageError {
  const [first, ...rest] = messageOf(error).trimEnd().split('\n');
  const where = whereThrown(error) || (error instanceof SyntaxError ? whereSyntaxFails(name) : '');
  if (/top-level await.*"cjs"/i.test(rest.join()))
    rest.push('Rename it to end in .mts, or add "type": "module" to package.json.');
  if (envFile === undefined && /environment variable|api.?key/i.test(first) && existsSync('.env'))
    rest.push('To load the variables in .env, add --env-file .env.');
  return new UsageError(`Cannot load the module ${name}${where && `,${where}`}: ${first}`, ...rest);
}

/** Node prints the line of an ES module's syntax error, but does not put it in the error. */
function whereSyntaxFails(name: string): string {
  if (TYPESCRIPT.test(name)) return '';
  const {stderr} = spawnSync(process.execPath, ['--check', resolve(name)], {encoding: 'utf8'});
  const line = /^.*:(\d+)\r?\n/.exec(stderr)?.[1];
  return line === undefined ? '' : ` at line ${line}`;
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
  await load().catch(missingPeer('A TypeScript module', 'tsx'));
}
