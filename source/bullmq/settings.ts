// Turns the user's `connection` into the settings that BullMQ needs for it.
import {CheckpointedError} from '../base/errors.js';
import {isObject} from '../base/is.js';

const MOST_RECONNECT_PAUSE_MS = 1000;

export type Settings = {readonly connection: object; readonly prefix?: string};

/** What ioredis does after an error: 1 is to connect afresh, and 2 is also to send the command again. */
export type Recovery = 1 | 2;

type RedisOptions = {
  url?: string;
  keyPrefix?: string;
  redisOptions?: RedisOptions;
  reconnectOnError?: ((error: Error) => boolean | Recovery) | null;
};

/** Not by URL, which refuses some that pg accepts. The other parameters stay as they were written. */
function takeParameter(url: string, name: string): [rest: string, value: string | undefined] {
  const [, start, query] = /^([^?#]*)\??([^#]*)/.exec(url)!;
  const value = new URLSearchParams(query).getAll(name).at(-1);
  if (value === undefined) return [url, undefined];
  const others = query.split('&').filter((pair) => !new URLSearchParams(pair).has(name));
  return [others.length > 0 ? `${start}?${others.join('&')}` : start, value];
}

/** Left in the URL, `options` would replace the search path that BullMQ sets. Passed apart, the two are joined. */
export function postgresSettings(url: string): Settings {
  const [connectionString, options] = takeParameter(url, 'options');
  return {connection: {connectionString, options, migrate: true}};
}

const isClient = (connection: object): boolean => typeof (connection as {connect?: unknown}).connect === 'function';

/** A client is used as it is, so its prefix cannot be moved. */
export function checkClient(connection: object): void {
  const {options} = connection as {options?: RedisOptions};
  if (!isClient(connection) || !(options?.keyPrefix || options?.redisOptions?.keyPrefix)) return;
  throw new CheckpointedError(
    'INVALID_OPTION',
    "Expected `connection` to be a client with no `keyPrefix`, which BullMQ cannot work with. Pass the client's options, or a client without it.",
  );
}

/** `onDemoted` is told when the server turns out to be a replica, as after a failover. */
export function redisSettings(connection: unknown, onDemoted: (error: Error) => Recovery): Settings {
  if (isObject(connection) && isClient(connection)) return {connection};
  const retryStrategy = (times: number): number => Math.min(times * 100, MOST_RECONNECT_PAUSE_MS);
  const isUrl = typeof connection === 'string' || connection instanceof URL;
  const given = (isUrl ? {url: String(connection), retryStrategy} : connection) as RedisOptions;
  const {keyPrefix: ownPrefix, ...options} = given;
  const [url, keyPrefix = ownPrefix] = given.url ? takeParameter(given.url, 'keyPrefix') : [];
  const reconnectOnError = (error: Error): boolean | Recovery =>
    given.reconnectOnError?.(error) || (/\b(READONLY|MASTERDOWN)\b/.test(error.message) && onDemoted(error));
  // ioredis would prefix only some of the keys in BullMQ's scripts.
  return {connection: {...options, url, reconnectOnError}, ...(keyPrefix && {prefix: `${keyPrefix}bull`})};
}
