import {redact} from '../base/redact.js';
import {quoted} from './console.js';
import {COMMAND} from './npx.js';

export type Changes = Record<string, string | boolean>;

const SWITCHES = ['--restart', '--dry-run', '--saved-only'];
const SPELLINGS: Record<string, string> = {'--output': '-o'};

/** This command with some flags changed, ready to type. `false` leaves one out, and `true` is a flag with no value. */
export function retyped(changes: Changes = {}): string {
  const given = process.argv.slice(2);
  const kept: string[] = [];
  for (let place = 0; place < given.length; place++) {
    const [flag] = /^--[^=]+|^-o/.exec(given[place]) ?? [''];
    if (!Object.hasOwn(changes, SPELLINGS[flag] ?? flag)) kept.push(given[place]);
    else if (flag === given[place] && !SWITCHES.includes(flag)) place++;
  }
  for (const [flag, value] of Object.entries(changes))
    if (value !== false) kept.push(flag, ...(value === true ? [] : [value]));
  // A URL with its password hidden would not work, so the user is left to fill it in.
  return [
    COMMAND,
    ...kept.map((word) => (redact(word) === word ? quoted(word) : word.replace(/^(--[^=]+=)?.*/s, '$1<url>'))),
  ].join(' ');
}
