import {utf8Length} from '#platform';
import {aFunction, invalidOption, rule, type Rule} from '../base/check.js';
import {describe, messageOf} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import {isObject} from '../base/is.js';
import {setKind} from '../base/service-error.js';
import type {BatchApi, Request, RequestContext} from '../calls/batch-api.js';
import type {Context} from '../calls/call.js';
import {withTraits} from '../calls/traits.js';
import {LONGEST_TIMER} from '../calls/waits.js';
import {digest} from '../values/canonical.js';
import {BatchDispatcher} from './dispatcher.js';
import type {Body, Provider} from './provider.js';

const DEFAULT_SIZE = 5000;
const DEFAULT_POLL_MS = 30_000;
/** More than what a batch adds around each body. */
const ENVELOPE_BYTES = 200;

export type ToBody<Value, Index, Args> = (value: Value, context: RequestContext<Index, Args>) => object;

export type MapperOptions<Response, Value, Result, Index, Args> = {
  /** Makes the entry's result from the response body. If it throws or is edited, the saved body is used again. */
  parse?: ((body: Response, value: Value, context: Context<Index, Args>) => Result) | undefined;
  /** The most entries in one batch. Default: 5,000. */
  size?: number | undefined;
  /** How many ms pass between two looks at a batch. Default: 30,000. */
  pollInterval?: number | undefined;
};

export type AnyToBody = ToBody<unknown, unknown, unknown>;
export type AnyMapperOptions = MapperOptions<unknown, unknown, unknown, unknown, unknown>;

export function mapperRules(mostRequests: number): Record<keyof AnyMapperOptions, Rule> {
  return {
    parse: aFunction,
    size: rule(
      `a whole number from 1 to ${mostRequests}`,
      (size) => Number.isInteger(size) && (size as number) >= 1 && (size as number) <= mostRequests,
    ),
    pollInterval: rule(
      'a number of ms above 0, up to 2^31 - 1',
      (ms) => typeof ms === 'number' && ms > 0 && ms <= LONGEST_TIMER,
    ),
  };
}

/** The client is not shown, since it holds a key. */
export function checkClient(client: unknown, expected: string, methods: string[]): void {
  for (const path of methods) {
    const method = path.split('.').reduce((holder, key) => (holder as Body | undefined)?.[key], client);
    if (typeof method !== 'function') throw invalidOption(`client.${path}`, `a method of ${expected}`, method);
  }
}

export function makeMapper(name: string, provider: Provider, toBody: AnyToBody, options: AnyMapperOptions): unknown {
  const {parse, size = DEFAULT_SIZE, pollInterval = DEFAULT_POLL_MS} = options;
  const batchApi: BatchApi = {
    name,
    size,
    requestOf: async (value, context) => requestOf(provider, await toBody(value, context)),
    parse: parse ? (body, value, context) => parse(body, value, context) : (body) => body,
    open: (host) => new BatchDispatcher(provider, host, {size, pollInterval}),
  };
  // It runs only where the engine cannot see what it is.
  const mapper = async (): Promise<never> => {
    throw mistake(
      'INVALID_OPTION',
      `Pass the mapper from ${name} itself to safeMap, or export it for the command. It cannot be called from ` +
        'another function, or on a worker. Put the work that comes after the answer in `parse`.',
    );
  };
  return withTraits(mapper, {standsFor: parse ? both(toBody, parse) : toBody, batchApi});
}

/** A function that captures these two and nothing else, so that its definition is theirs. */
function both(toBody: object, parse: object): object {
  return () => [toBody, parse];
}

function requestOf(provider: Provider, body: unknown): Request {
  const text = jsonOf(body);
  const bytes = utf8Length(text) + ENVELOPE_BYTES;
  const weight = provider.weightOf(body as Body);
  if (bytes > provider.mostBytes || weight > provider.mostRequests) {
    const [has, most] =
      bytes > provider.mostBytes ? [`${bytes} bytes`, provider.mostBytes] : [`${weight} inputs`, provider.mostRequests];
    throw mistake('TOO_HEAVY', `The request has ${has}, and a whole batch at ${provider.name} holds ${most}.`);
  }
  const key = digest(`${provider.name} ${provider.route} ${text}`);
  return {key, text, bytes, weight, group: provider.groupOf(body as Body)};
}

function jsonOf(body: unknown): string {
  if (!isObject(body) || Array.isArray(body))
    throw mistake('INVALID_DATA', `Expected the request body to be an object, got ${describe(body)}.`);
  if ((body as Body).stream === true)
    throw mistake('INVALID_DATA', 'A batch cannot stream. Remove `stream: true` from the request body.');
  try {
    return JSON.stringify(body);
  } catch (error) {
    throw mistake('INVALID_DATA', `The request body cannot be written as JSON: ${messageOf(error)}`);
  }
}

/** An error that `retry` leaves alone. */
function mistake(...given: ConstructorParameters<typeof CheckpointedError>): Error {
  const error = new CheckpointedError(...given);
  setKind(error, 'mistake');
  return error;
}
