import {describe} from './describe.js';
import {CheckpointedError} from './errors.js';
import {isObject} from './is.js';

/** Throws unless `value` suits the option `name`. */
export type Rule = (value: unknown, name: string) => void;

export function invalidOption(name: string, expected: string, received: unknown): CheckpointedError {
  return new CheckpointedError('INVALID_OPTION', `Expected \`${name}\` to be ${expected}, got ${describe(received)}.`);
}

export function rule(expected: string, test: (value: unknown) => boolean): Rule {
  return (value, name) => {
    if (!test(value)) throw invalidOption(name, expected, value);
  };
}

export const anything: Rule = () => {};
export const aBoolean = rule('true or false', (value) => typeof value === 'boolean');
export const aFunction = rule('a function', (value) => typeof value === 'function');
export const aSignal = rule(
  'an AbortSignal',
  (value) => isObject(value) && 'aborted' in value && 'addEventListener' in value,
);

export function oneOf(...choices: unknown[]): Rule {
  return rule(`${choices.length > 1 ? 'one of ' : ''}${choices.map(describe).join(', ')}`, (value) =>
    choices.includes(value),
  );
}

export function wholeFrom(least: number, {infinite = false} = {}): Rule {
  return rule(
    `a whole number from ${least} up${infinite ? ', or Infinity' : ''}`,
    (value) => (Number.isSafeInteger(value) || (infinite && value === Infinity)) && (value as number) >= least,
  );
}

export function numberFrom(least: number, {infinite = false} = {}): Rule {
  return rule(
    `a number from ${least} up${infinite ? ', or Infinity' : ''}`,
    (value) => typeof value === 'number' && value >= least && (infinite || value !== Infinity),
  );
}

/** Checks an options object. An option set to `undefined` counts as absent. `path` names a nested one. */
export function checkOptions(
  options: unknown,
  rules: Readonly<Record<string, Rule>>,
  {path, required = []}: {path?: string; required?: string[]} = {},
): void {
  if (options === undefined && required.length === 0) return;
  // A signal, a Map or a promise has no keys of its own, and would pass for no options at all.
  if (Object.prototype.toString.call(options) !== '[object Object]') {
    throw invalidOption(path ?? 'options', 'an object of options', options);
  }
  const prefix = path === undefined ? '' : `${path}.`;
  const given = options as Record<string, unknown>;
  // The known names too, since an inherited option is read like any other.
  for (const name of new Set([...Object.keys(given), ...Object.keys(rules)])) {
    if (!Object.hasOwn(rules, name)) {
      const known = Object.keys(rules).join(', ');
      throw new CheckpointedError(
        'INVALID_OPTION',
        `Unknown option \`${prefix}${name}\`, set to ${describe(given[name])}. Expected one of: ${known}.`,
      );
    }
    if (given[name] !== undefined || required.includes(name)) rules[name](given[name], prefix + name);
  }
}
