import {spawn} from 'node:child_process';
import {EventEmitter, once} from 'node:events';
import {existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {dirname, join} from 'node:path';
import {root} from '../examples/run.js';
import {PLAIN_NODE} from '../support/node.js';

export const PEOPLE = 'Name,zip\nAda,00501\nBo,10001\nCyril,94110\n';

export const jsonLines = (text: string) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

/** A user's folder: outside this package, with it installed, and with no package.json. */
export function project(t, files: Record<string, string>) {
  const folder = mkdtempSync(join(tmpdir(), 'checkpointed-cli-'));
  t.teardown(() => rmSync(folder, {recursive: true, force: true}));
  const path = (name: string) => join(folder, name);
  const write = (name: string, text: string) => {
    mkdirSync(dirname(path(name)), {recursive: true});
    writeFileSync(path(name), text);
  };
  for (const [name, text] of Object.entries(files)) write(name, text);
  mkdirSync(path('node_modules'));
  symlinkSync(root, path('node_modules/checkpointed'), 'junction');

  /** A string is split at its spaces. */
  function start(line: string | string[]) {
    const args = typeof line === 'string' ? line.split(' ') : line;
    const [command, ...rest] = [...PLAIN_NODE, join(root, 'dist/cli/main.js'), ...args];
    const child = spawn(command, rest, {cwd: folder});
    t.teardown(() => void child.kill('SIGKILL'));
    const seen = {stdout: '', stderr: ''};
    const events = new EventEmitter();
    for (const name of ['stdout', 'stderr'] as const) {
      child[name].setEncoding('utf8').on('data', (text) => {
        seen[name] += text;
        events.emit('text');
      });
    }
    const ended = once(child, 'close').then(([code]) => ({code, ...seen}));
    async function said(text: string) {
      while (!seen.stderr.includes(text)) {
        const isOver = await Promise.race([once(events, 'text').then(() => false), ended.then(() => true)]);
        if (isOver) throw new Error(`It ended without saying "${text}":\n${seen.stderr}`);
      }
    }
    return {child, ended, said};
  }

  return {
    path,
    write,
    start,
    run: (line: string | string[]) => start(line).ended,
    read: (name: string) => readFileSync(path(name), 'utf8'),
    has: (name: string) => existsSync(path(name)),
  };
}

/** What a module logged as "call <something>". */
export const callsIn = ({stderr}: {stderr: string}) => [...stderr.matchAll(/^call (.*)$/gm)].map(([, what]) => what);

export const CALLER = `export default () => console.log('call made');`;

/** Each command line ends with code 2 and its message, before any call. */
export async function refuses(t, run, cases: Record<string, RegExp>) {
  for (const [line, stderr] of Object.entries(cases)) {
    const result = await run(line);
    t.match({...result, calls: callsIn(result).length}, {code: 2, stdout: /^$/, stderr, calls: 0}, line);
  }
}
