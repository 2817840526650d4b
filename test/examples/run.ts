import {execFile} from 'node:child_process';
import {fileURLToPath} from 'node:url';
import {promisify} from 'node:util';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** Runs Node outside tap's loaders, as a user would. */
export function node(args, options = {}) {
  const env = {...process.env, NODE_OPTIONS: '', ...options.env};
  return promisify(execFile)(process.execPath, args, {cwd: root, ...options, env});
}

export const example = (name) => node(['--import', 'tsx', `examples/${name}.ts`]);
