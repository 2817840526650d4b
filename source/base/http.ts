import {fieldsOf, type Answer} from './answer.js';
import {isThrottleError} from './errors.js';

const UNIT_MS: Record<string, number> = {h: 3_600_000, m: 60_000, s: 1000, ms: 1};
/** A reset from this many seconds up is a time since 1970, and from a thousand times as many it is one in ms. */
const LEAST_EPOCH = 1e9;

/** A wait that is asked for outright comes before a reset, which may be the time of a full refill. */
export function waitOf(answer: Answer): number | undefined {
  const {headers, parts} = answer;
  // The two clocks may differ, so a date is measured by the server's own.
  const now = dateIn(headers.get('date')) ?? Date.now();
  const after = headers.get('retry-after');
  return (
    parts.find(isThrottleError)?.retryAfter ??
    numberIn(headers.get('retry-after-ms')) ??
    durationIn(after) ??
    until(dateIn(after), now) ??
    longest(fieldsOf(parts, ['retryDelay', 'retry_after']).map(durationIn)) ??
    waitInWords(answer) ??
    longest(resetsIn(headers, now))
  );
}

/** OpenAI says so when a request needs more tokens than are left, though some are. */
function waitInWords({status, parts}: Answer): number | undefined {
  const messages = status === 429 ? fieldsOf(parts, ['message']).filter((text) => typeof text === 'string') : [];
  return longest(messages.map((text) => durationIn(/try again in ((?:[\d.]+(?:ms|[hms]))+)\b/.exec(text)?.[1])));
}

/** Only of the limits that are used up: an answer also lists the others, whose resets may be a day away. */
function resetsIn(headers: Answer['headers'], now: number): Array<number | undefined> {
  const resets = [];
  for (const [name, value] of headers) {
    if (/rate-?limit.*-remaining/.test(name) && numberIn(value) === 0) {
      const reset = name.replace('-remaining', '-reset');
      resets.push(resetIn(headers.get(`${reset}-after`) ?? headers.get(reset), now));
    }
  }
  const standard = headers.get('ratelimit') ?? '';
  // The current draft lists policies between commas. An earlier one has a single policy, with commas inside it.
  for (const policy of /\bremaining=/.test(standard) ? [standard] : standard.split(',')) {
    if (/\b(r|remaining)=0\b/.test(policy)) resets.push(resetIn(/\b(?:t|reset)=([\d.]+)/.exec(policy)?.[1], now));
  }
  return resets;
}

function resetIn(text: string | undefined, now: number): number | undefined {
  const number = numberIn(text) ?? 0;
  if (number >= LEAST_EPOCH) return until(number >= LEAST_EPOCH * 1000 ? number : number * 1000, now);
  return durationIn(text) ?? until(dateIn(text), now);
}

function numberIn(text = ''): number | undefined {
  return /^\d+(\.\d+)?$/.test(text) ? Number(text) : undefined;
}

/** The ms in a number of seconds, or in such as `6m0s` and `20ms`. */
function durationIn(value: unknown): number | undefined {
  if (typeof value !== 'string' && typeof value !== 'number') return undefined;
  const text = numberIn(String(value)) === undefined ? String(value) : `${value}s`;
  if (!/^(\d+(\.\d+)?(ms|[hms]))+$/.test(text)) return undefined;
  return [...text.matchAll(/([\d.]+)(ms|[hms])/g)].reduce((sum, [, n, unit]) => sum + Number(n) * UNIT_MS[unit], 0);
}

function dateIn(text = ''): number | undefined {
  // Date.parse takes almost anything for a date, and one HTTP form leaves out its zone, which is GMT.
  if (!/\d\d:\d\d/.test(text)) return undefined;
  const date = Date.parse(/\d{4}$/.test(text) && !/[+-]/.test(text) ? `${text} GMT` : text);
  return Number.isNaN(date) ? undefined : date;
}

function until(time: number | undefined, now: number): number | undefined {
  return time === undefined ? undefined : Math.max(0, time - now);
}

function longest(waits: Array<number | undefined>): number | undefined {
  const named = waits.filter((wait) => wait !== undefined);
  return named.length > 0 ? Math.max(...named) : undefined;
}
