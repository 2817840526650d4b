import {readFileSync} from 'node:fs';
import {readSettings} from '../api/options.js';
import {isPlainObject, noop} from '../base/is.js';
import {mergeOptions} from './flags.js';
import {editsBetween} from './spelling.js';

/** For a module that exports no `options`: a warning for whatever seems meant as them. */
export function lostOptions(module: string, exports: Record<string, unknown>): string[] {
  const names = Object.keys(exports).filter((name) => isMeantAsOptions(name, exports[name]));
  if (names.length > 0)
    return names.map(
      (name) => `${module} exports \`${name}\`, which has no effect on the run. Rename it to \`options\`.`,
    );
  const source = readFileSync(module, 'utf8');
  const isUnused = /^(const|let|var) options\b/m.test(source) && source.match(/\boptions\b/g)!.length === 1;
  return isUnused ? [`${module} does not export its \`options\`, so they have no effect on the run. Export them.`] : [];
}

function isMeantAsOptions(name: string, value: unknown): boolean {
  if (!isPlainObject(value)) return false;
  const keys = Object.keys(value);
  const isOption = (key: string): boolean => isValid({[key]: value[key]});
  if ((/^o/i.test(name) && editsBetween(name, 'options') <= 2) || /^opts?$/i.test(name)) return keys.some(isOption);
  if (!/^(cfg|conf|config|configuration|settings|(job|run)_?(options|config))$/i.test(name)) return false;
  // Such a name is as often for the module's own settings, which may well have a `timeout` or a `version`.
  return keys.filter((key) => key !== 'version' && isOption(key)).length > keys.length / 2;
}

function isValid(options: object): boolean {
  try {
    readSettings(noop, {onError: 'skip', ...mergeOptions(options, {})});
    return true;
  } catch {
    return false;
  }
}
