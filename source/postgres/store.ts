import {anything, checkOptions, rule} from '../base/check.js';
import {describe} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import {noop} from '../base/is.js';
import {addressOf, POSTGRES_SCHEMES, URL_ADVICE} from '../base/redact.js';
import {locked} from '../checkpoint/writer.js';
import type {OpenStore, Store} from '../journal/store.js';
import {isPool, type Pool} from './pool.js';
import {isLocked, lock, LOCK_PAUSE_MS, toUnlock} from './lock.js';
import {checkSchema} from './schema.js';
import {Session} from './session.js';
import {ensureJob, ensureTables, findJob, hasTables} from './tables.js';

const PAGE_LINES = 5000;
const PAGE_BYTES = 4_000_000;
const SETTINGS = {
  // Until a job's lines have been analysed, the planner would fetch and sort all the rest of them for every page.
  enable_sort: 'off',
  // A sort that remains would look costly enough to compile.
  jit: 'off',
  // A run may pause, and a reader may be slow.
  idle_session_timeout: '0',
  idle_in_transaction_session_timeout: '0',
  transaction_timeout: '0',
  // So that the server frees the lock or snapshot of a host that has vanished in about a minute.
  tcp_keepalives_idle: '30',
  tcp_keepalives_interval: '10',
  tcp_keepalives_count: '3',
};
/** Else a writer that is killed keeps the lock until its statement ends. Servers on Windows refuse it. */
const WATCH_CLIENT = {client_connection_check_interval: String(LOCK_PAUSE_MS)};

export type PostgresOptions = {
  /** A `postgres://` URL, or a `pg.Pool`. Each open checkpoint takes one connection. */
  connection: string | URL | Pool;
  /** Names this checkpoint among those in the database. */
  job: string;
};

const aJobName = rule(
  'a name of 1 to 500 characters, with no NUL',
  (job) => typeof job === 'string' && job !== '' && job.length <= 500 && job.isWellFormed() && !job.includes('\0'),
);

/** A store for `new Checkpoint(store)` that keeps its lines in Postgres, in tables that it makes. Needs `pg`. */
export function postgresStore(options: PostgresOptions): Store {
  if (typeof options === 'string')
    throw new CheckpointedError('INVALID_OPTION', 'Expected `options` to be {connection, job}, got a string.');
  checkOptions(options, {connection: anything, job: aJobName}, {required: ['job']});
  const {connection, job} = options;
  const address = isPool(connection) ? 'Postgres' : addressOf(connection, POSTGRES_SCHEMES);
  if (address === undefined) {
    // The value is not shown, as it may hold a password.
    const isText = typeof connection === 'string' || connection instanceof URL;
    const got = isText ? `other text. ${URL_ADVICE}` : `${connection ? `another ${typeof connection}` : connection}.`;
    throw new CheckpointedError(
      'INVALID_OPTION',
      `Expected \`connection\` to be a postgres:// URL or a pg.Pool, got ${got}`,
    );
  }
  const name = `${describe(job)} in ${address}`;
  const to = isPool(connection) ? connection : String(connection);
  return {
    name,
    open: (access) =>
      withSession(to, async (session) => {
        if (access === 'write') return openToWrite(session, to, job, name);
        return new OpenJob(session, await findToRead(session, to, job, name), false);
      }),
    isBeingWritten: () =>
      withSession(to, async (session) => {
        const id = await findToRead(session, to, job, name);
        const isHeld = id !== undefined && (await isLocked(session, id));
        await session.close();
        return isHeld;
      }),
  };
}

/** The session is closed only if `use` fails. */
async function withSession<Answer>(to: string | Pool, use: (session: Session) => Promise<Answer>): Promise<Answer> {
  const session = await Session.open(to);
  try {
    return await use(session);
  } catch (error) {
    await session.close().catch(noop);
    throw error;
  }
}

async function findToRead(session: Session, to: string | Pool, job: string, name: string): Promise<string | undefined> {
  // One snapshot, so that addresses stay good if a writer compacts meanwhile.
  await session.keepSnapshot(SETTINGS);
  await checkSchema(session, to, job, name);
  return (await hasTables(session, name)) ? findJob(session, job) : undefined;
}

/** Writes go through the very session that has the lock, so one that has lost the lock cannot write. */
async function openToWrite(session: Session, to: string | Pool, job: string, name: string): Promise<OpenStore> {
  await session.keepBackend(SETTINGS);
  await session.set(WATCH_CLIENT).catch(noop);
  await checkSchema(session, to, job, name);
  await ensureTables(session, name);
  const id = await ensureJob(session, job);
  if (!(await lock(session, id))) throw locked(name, 'another run');
  return new OpenJob(session, id, true);
}

/** A line's address is its number. */
class OpenJob implements OpenStore {
  #lastNumber = 0;

  constructor(
    private readonly session: Session,
    /** `undefined` for a job that does not exist. */
    private readonly id: string | undefined,
    private readonly hasLock: boolean,
  ) {}

  async *scan(): AsyncGenerator<{lines: string[]; addresses: number[]}> {
    while (this.id !== undefined) {
      const rows = await this.session.query(
        `select number, line from (
          select number, line, sum(octet_length(line)) over (order by number) - octet_length(line) as bytes_before
          from (select number, line from checkpointed_lines where job = $1 and number > $2 order by number limit $3) as page
        ) as sized where bytes_before < $4 order by number`,
        [this.id, this.#lastNumber, PAGE_LINES, PAGE_BYTES],
      );
      if (rows.length === 0) return;
      const addresses = rows.map(([number]) => Number(number));
      this.#lastNumber = addresses.at(-1)!;
      yield {lines: rows.map(([, line]) => line), addresses};
    }
  }

  async read(addresses: number[]): Promise<string[]> {
    const rows = await this.session.query(
      `select (select line from checkpointed_lines where job = $1 and number = wanted.number)
      from unnest($2::bigint[]) with ordinality as wanted (number, place) order by place`,
      [this.id, addresses],
    );
    return rows.map(([line]) => line);
  }

  async append(lines: string[]): Promise<number[]> {
    const first = this.#lastNumber + 1;
    for (let start = 0; start < lines.length;) {
      let end = start;
      for (let size = 0; end < lines.length && size < PAGE_BYTES;) size += lines[end++].length;
      const before = this.#lastNumber;
      // Used up even if this fails, since it may have been committed all the same.
      this.#lastNumber += end - start;
      // One text, split by the server: an array would need every quote in it escaped.
      await this.session.query(
        `insert into checkpointed_lines
        select $1, $2::bigint + place, line from unnest(string_to_array($3, chr(10))) with ordinality as added (line, place)`,
        [this.id, before, lines.slice(start, end).join('\n')],
      );
      start = end;
    }
    return lines.map((_, place) => first + place);
  }

  replace(groups: AsyncIterable<string[]>): Promise<void> {
    const lastOld = this.#lastNumber;
    return this.session.transaction(async () => {
      for await (const lines of groups) await this.append(lines);
      await this.session.query('delete from checkpointed_lines where job = $1 and number <= $2', [this.id, lastOld]);
    });
  }

  async overwriteStart(text: string): Promise<void> {
    const changed = await this.session.query(
      `update checkpointed_lines set line = overlay(line placing $2::text from 1)
      where job = $1 and number = (select min(number) from checkpointed_lines where job = $1) returning number`,
      [this.id, text],
    );
    // A row policy can refuse in silence.
    if (changed.length === 0) throw new Error('The header was not changed.');
  }

  onLockLost(listener: (error: unknown) => void): void {
    this.session.onLost(listener);
  }

  close(): Promise<void> {
    // Closing frees the lock too, but only a moment later, and not in a server process that a pooler keeps.
    return this.session.close(this.hasLock ? toUnlock(this.id!) : undefined);
  }
}
