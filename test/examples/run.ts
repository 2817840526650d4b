import {execFile} from 'node:child_process';
import {fileURLToPath} from 'node:url';
import {promisify} from 'node:util';
import {PLAIN_NODE} from '../support/node.js';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** Runs Node outside tap's loaders, as a user would. */
export function node(args, options = {}) {
  const [command, ...rest] = [...PLAIN_NODE, ...args];
  return promisify(execFile)(command, rest, {cwd: root, ...options});
}

export const example = (name) => node(['--import', 'tsx', `examples/${name}.ts`]);
