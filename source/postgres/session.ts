import type {Client, CustomTypesConfig, PoolClient} from 'pg';
import {noop} from '../base/is.js';
import {loadPeer} from '../base/peer.js';

const CONNECT_TIMEOUT_MS = 10_000;

/** What is used of a `pg.Pool`. */
export type Pool = {connect(): Promise<unknown>; readonly totalCount: number};

export function isPool(value: unknown): value is Pool {
  return typeof (value as Pool | null)?.connect === 'function' && 'totalCount' in (value as object);
}

type Connection = (Client | PoolClient) & {ref?(): void; unref?(): void};

/** One connection, which runs one query at a time. It is never reopened, because locks end with it. */
export class Session {
  #last: Promise<unknown> = Promise.resolve();
  #lostTo: Error | undefined;

  private constructor(
    private readonly client: Connection,
    private readonly letGo: () => unknown,
  ) {
    client.on('error', (error: Error) => (this.#lostTo ??= error));
  }

  static async open(connection: string | Pool): Promise<Session> {
    if (typeof connection !== 'string') {
      const client = (await connection.connect()) as PoolClient;
      // Destroyed, so that no lock, setting or transaction goes back into the user's pool.
      return new Session(client, () => client.release(true));
    }
    const {default: pg} = await loadPeer(() => import('pg'), 'A Postgres checkpoint', 'pg');
    const client = new pg.Client({
      connectionString: connection,
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      keepAlive: true,
      keepAliveInitialDelayMillis: 30_000,
      fallback_application_name: 'checkpointed',
    });
    const session = new Session(client, () => client.end());
    try {
      await client.connect();
    } catch (error) {
      // If it is pg that gave up, as for want of a password, the socket is still open.
      client.end().catch(noop);
      throw error;
    }
    return session;
  }

  /** Rows as arrays of text, whatever type parsers the user has set. */
  query(text: string, values: unknown[] = []): Promise<string[][]> {
    const rows = this.#last.then(async () => {
      if (this.#lostTo) throw new Error(`the connection was lost (${this.#lostTo.message})`, {cause: this.#lostTo});
      this.client.ref?.();
      try {
        const types = {getTypeParser: () => String} as CustomTypesConfig;
        return (await this.client.query<string[]>({text, values, rowMode: 'array', types})).rows;
      } finally {
        // An idle run keeps no process alive.
        this.client.unref?.();
      }
    });
    this.#last = rows.catch(noop);
    return rows;
  }

  async transaction(work: () => Promise<void>): Promise<void> {
    await this.query('begin isolation level read committed');
    try {
      await work();
    } catch (error) {
      await this.query('rollback').catch(noop);
      throw error;
    }
    await this.query('commit');
  }

  async close(): Promise<void> {
    await this.#last;
    this.client.ref?.();
    await this.letGo();
  }
}
