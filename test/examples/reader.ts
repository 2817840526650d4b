// Does what a reader of the manual does: saves a page's programs in a folder, and types its commands there.
import {spawn} from 'node:child_process';
import {once} from 'node:events';
import {mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {dirname, join} from 'node:path';
import {text} from 'node:stream/consumers';
import {parse} from 'csv-parse/sync';
import type {Test} from 'tap';
import {root} from './run.js';

/** The blocks in this language, from the whole page or from under one heading. */
export function blocksOf(page: string, language: string, heading?: string): string[] {
  const whole = readFileSync(join(root, page), 'utf8');
  const part = heading ? whole.split(/^#{2,} /m).find((section) => section.startsWith(`${heading}\n`))! : whole;
  return [...part.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map(([, code]) => code);
}

export const commandsOf = (page: string, heading: string): string[] =>
  blocksOf(page, 'sh', heading).flatMap((block) => block.trim().split('\n'));

/** Saves each block whose first line is a comment with a file's name. */
export function saveFiles(folder: string, blocks: string[]): void {
  for (const code of blocks) {
    const name = /^\/\/ (\S+)\n/.exec(code)?.[1];
    if (name) writeFileSync(join(folder, name), code);
  }
}

/** A project with the page's programs, whose packages are links to this checkout. */
export function readerOf(t: Test, page: string, variables: Record<string, string> = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'checkpointed-reader-'));
  t.teardown(() => rmSync(folder, {recursive: true, force: true}));
  const place = (name: string): string => {
    mkdirSync(dirname(join(folder, name)), {recursive: true});
    return join(folder, name);
  };
  const read = (name: string): string => readFileSync(join(folder, name), 'utf8');
  const write = (name: string, content: string): void => writeFileSync(place(name), content);

  write('package.json', '{"private": true}');
  symlinkSync(root, place('node_modules/checkpointed'));
  symlinkSync(join(root, 'node_modules/openai'), place('node_modules/openai'));
  // A build leaves the command without the mode that an install gives it.
  const command = `#!/bin/sh\nexec node '${join(root, 'dist/cli/main.js')}' "$@"\n`;
  writeFileSync(place('node_modules/.bin/checkpointed'), command, {mode: 0o755});
  saveFiles(folder, blocksOf(page, 'js'));

  function start(line: string) {
    const env = {...process.env, npm_config_offline: 'true', npm_config_update_notifier: 'false', ...variables};
    // In a group of its own, so that a kill reaches the job behind npx.
    const child = spawn('env', ['-u', 'NODE_OPTIONS', 'sh', '-c', line], {cwd: folder, env, detached: true});
    let stdout = '';
    child.stdout.setEncoding('utf8').on('data', (chunk) => (stdout += chunk));
    const ended = Promise.all([once(child, 'close'), text(child.stderr)]).then(([[code], stderr]) => ({
      code,
      stdout,
      stderr,
    }));
    async function kill(): Promise<void> {
      if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid!, 'SIGKILL');
      await ended;
    }
    t.teardown(kill);
    return {child, ended, kill};
  }

  async function type(line: string) {
    const ended = await start(line).ended;
    if (ended.code !== 0) throw new Error(`${line} ended with ${ended.code}:\n${ended.stderr}`);
    return ended;
  }

  return {
    read,
    write,
    start,
    type,
    table: (name: string) => parse<Record<string, string>>(read(name), {columns: true}),
  };
}
