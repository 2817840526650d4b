import {InvalidArgumentError} from 'commander';
import type {AnyOptions} from '../api/options.js';
import type {RateLimit} from '../calls/estimate.js';
import {isOutputSeparator, type ReadOptions} from '../files/options.js';

export type WriteFlags = {output?: string; outputSeparator?: string; bom?: boolean; escapeFormulas?: boolean};

export type RunFlags = ReadOptions &
  WriteFlags & {
    checkpoint?: string;
    job?: string;
    queue?: string;
    connection?: string;
    column?: string;
    into?: string;
    concurrency?: number | 'auto';
    retryFailed?: boolean;
    retry?: number;
    rate?: RateLimit[];
    timeout?: number;
    budget?: number;
    onError?: 'stop' | 'continue' | 'skip' | 'keep';
    maxFailures?: number;
    limit?: number;
    select?: string[];
    savedOnly?: boolean;
    envFile?: string;
    onChange?: 'warn' | 'rerun' | 'ignore';
    dryRun?: boolean;
    restart?: boolean;
  };

const UNITS = new Map<string, number>([
  ['ms', 1],
  ...['s', 'sec', 'second', 'seconds'].map((unit): [string, number] => [unit, 1000]),
  ...['m', 'min', 'minute', 'minutes'].map((unit): [string, number] => [unit, 60_000]),
  ...['h', 'hr', 'hour', 'hours'].map((unit): [string, number] => [unit, 3_600_000]),
  ...['d', 'day', 'days'].map((unit): [string, number] => [unit, 86_400_000]),
]);

export function wholeNumber(least: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Expected a whole number from ${least} up.`);
  };
}

export function concurrency(text: string): number | 'auto' {
  if (text === 'auto' || (/^\d+$/.test(text) && Number(text) >= 1)) return text === 'auto' ? text : Number(text);
  throw new InvalidArgumentError('Expected a whole number from 1 up, or auto.');
}

export function someText(text: string): string {
  if (text.trim() !== '') return text;
  throw new InvalidArgumentError('It must not be empty.');
}

export function amount(text: string): number {
  if (/^(\d+\.?\d*|\.\d+)(e\d+)?$/i.test(text)) return Number(text);
  throw new InvalidArgumentError('Expected a number from 0 up.');
}

function millisecondsOf(text: string): number {
  const [, size, unit] = /^(\d+\.?\d*|\.\d+|)\s*([a-z]+)$/i.exec(text.trim()) ?? [];
  return Number(size || 1) * (UNITS.get(unit?.toLowerCase()) ?? NaN);
}

export function duration(text: string): number {
  const ms = /^[\d.]/.test(text) ? millisecondsOf(text) : NaN;
  if (ms > 0) return ms;
  throw new InvalidArgumentError('Expected a time with its unit, such as 500ms, 30s or 2min.');
}

export function byteSize(text: string): number {
  const [, size, prefix] = /^(\d+\.?\d*)\s*([kmgt]?)b?$/i.exec(text) ?? [];
  const bytes = Math.round(Number(size) * 1000 ** (prefix ? 'kmgt'.indexOf(prefix.toLowerCase()) + 1 : 0));
  if (bytes >= 1) return bytes;
  throw new InvalidArgumentError('Expected a number of bytes, or a size such as 500MB or 10GB.');
}

export function rate(text: string, earlier: RateLimit[] = []): RateLimit[] {
  const [, limit, period = ''] = /^(\d+)\s*\/(.+)$/.exec(text) ?? [];
  const interval = millisecondsOf(period);
  if (Number(limit) > 0 && interval > 0) return [...earlier, {limit: Number(limit), interval}];
  throw new InvalidArgumentError('Expected calls per time, such as 10/s, 500/min or 100/15min.');
}

export function separator(text: string): string {
  return text === 'tab' || text === '\\t' ? '\t' : text;
}

export function outputSeparator(text: string): string {
  if (isOutputSeparator(separator(text))) return separator(text);
  throw new InvalidArgumentError('Expected tab, or one character other than a quote.');
}

export function names(text: string): string[] {
  return someText(text)
    .split(',')
    .map((name) => name.trim());
}

/** `keep` is the command's own. To the engine it is `skip`. */
export function keepsFailed(options: AnyOptions, flags: RunFlags): boolean {
  return (flags.onError ?? options.onError) === 'keep';
}

/** Flags win over the module's options, but leave what they cannot say: token limits, costs and backoff. */
export function mergeOptions(options: AnyOptions, flags: RunFlags): AnyOptions {
  const merged = {...options};
  for (const name of ['concurrency', 'timeout', 'onError', 'onChange', 'maxFailures'] as const) {
    if (flags[name] !== undefined) Object.assign(merged, {[name]: flags[name]});
  }
  if (flags.retryFailed === false) merged.retryFailed = false;
  if (keepsFailed(options, flags)) merged.onError = 'skip';
  if (flags.maxFailures !== undefined) merged.onError ??= 'continue';
  else if (flags.onError === 'stop') delete merged.maxFailures;
  if (flags.retry !== undefined)
    merged.retry = typeof options.retry === 'object' ? {...options.retry, retries: flags.retry} : flags.retry;
  if (flags.budget !== undefined) merged.budget = {...options.budget, limit: flags.budget};
  if (flags.rate)
    merged.rateLimit = [
      ...flags.rate,
      ...[options.rateLimit ?? []].flat().filter((limit) => limit.weight ?? limit.unit),
    ];
  return merged;
}
