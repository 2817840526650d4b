// The real ones, so that a user's fake clock neither stops the heartbeat nor runs it for ever.
import {clearInterval, setInterval} from 'node:timers';
import type {CustomTypesConfig} from 'pg';
import {noop} from '../base/is.js';
import {connect, type Connection} from './connect.js';
import type {Pool} from './pool.js';

const BEAT_MS = 10_000;
/** Fewer than pass before the server frees the lock of a writer that it cannot reach. */
const MOST_SILENT_BEATS = 4;
const BEGIN = 'begin isolation level read committed';
const AS_TEXT = {getTypeParser: () => String} as CustomTypesConfig;

type Settings = Readonly<Record<string, string>>;

/** Passes over those that this server does not have. They are our own constants, so they need no escaping. */
function toSet(settings: Settings, endsWithTransaction: boolean): string {
  const rows = Object.entries(settings).map(([name, value]) => `('${name}', '${value}')`);
  // A name that was given on connecting would stay on a pooler's connection. The user's own name comes first.
  rows.push("('application_name', coalesce(nullif(current_setting('application_name'), ''), 'checkpointed'))");
  return `select set_config(name, value, ${endsWithTransaction}) from (values ${rows.join(', ')}) as wanted (name, value)
    where current_setting(name, true) is not null`;
}

/** One connection, which runs one query at a time. It is never reopened, because locks end with it. */
export class Session {
  #last: Promise<unknown> = Promise.resolve();
  /** Queries that somebody waits for, which a heartbeat is not. */
  #awaited = 0;
  #lost: Error | undefined;
  #onLost: (error: Error) => void = noop;
  /** Set while a heartbeat has no answer. */
  #silentBeats: number | undefined;
  readonly #heart = setInterval(() => this.#beat(), BEAT_MS).unref();
  /** Behind a pooler: what opens the next transaction as soon as one ends. */
  #reopen: string | undefined;
  #isInTransaction = false;
  #gone: Promise<unknown> | undefined;

  private constructor(private readonly connection: Connection) {
    connection.client.on('error', (error: Error) => this.#lose(error));
  }

  static async open(to: string | Pool): Promise<Session> {
    return new Session(await connect(to));
  }

  /** Makes the rest of the session one read-only transaction, which its settings end with. */
  async keepSnapshot(settings: Settings): Promise<void> {
    this.#isInTransaction = true;
    await this.query(`begin isolation level repeatable read, read only; ${toSet(settings, true)}`);
  }

  /**
   * Keeps one server process for the rest of the session, as a lock needs. A pooler may lend it to others whenever no
   * transaction is open, so behind one, each commit opens the next transaction in the same message. An empty one holds
   * up no vacuum, and if this process dies in it, the pooler closes the server's connection, which frees the lock.
   */
  async keepBackend(settings: Settings): Promise<void> {
    // A pooler greets its clients with a made-up process id.
    const [[backend]] = await this.query('select pg_backend_pid()');
    if (Number(backend) === this.connection.client.processID) return this.set(settings);
    const reopen = `${BEGIN}; ${toSet(settings, true)}`;
    await this.#inTurn(async () => {
      await this.#send(reopen);
      this.#reopen = reopen;
    });
  }

  /** After `keepBackend`. Behind a pooler they are set anew in each transaction, so that none is left behind. */
  async set(settings: Settings): Promise<void> {
    const statement = toSet(settings, this.#reopen !== undefined);
    await this.query(statement);
    if (this.#reopen) this.#reopen += `; ${statement}`;
  }

  /** Rows as arrays of text, whatever type parsers the user has set. Outside `transaction`, it is committed. */
  query(text: string, values: unknown[] = []): Promise<string[][]> {
    return this.#inTurn(() => this.#run(text, values));
  }

  async transaction(work: () => Promise<void>): Promise<void> {
    await this.#inTurn(async () => {
      if (!this.#reopen) await this.#send(BEGIN);
      this.#isInTransaction = true;
    });
    try {
      await work();
    } catch (error) {
      await this.#inTurn(() => this.#end('rollback')).catch(noop);
      throw error;
    }
    await this.#inTurn(() => this.#end('commit'));
  }

  /** Calls the listener once the connection is lost, or now if it has been. */
  onLost(listener: (error: Error) => void): void {
    this.#onLost = listener;
    if (this.#lost) listener(this.#lost);
  }

  /** If `unlock` fails, the transaction is left open, so that a pooler cannot lend the lock to others. */
  async close(unlock?: string): Promise<void> {
    this.#onLost = noop;
    await this.#inTurn(async () => {
      if (unlock) await this.#send(unlock);
      if (this.#reopen || this.#isInTransaction) await this.#send('rollback');
    }).catch(noop);
    clearInterval(this.#heart);
    this.connection.client.ref?.();
    await this.#letGo();
  }

  /** Only this keeps the process alive, so an idle run does not. */
  #inTurn<Answer>(action: () => Promise<Answer>): Promise<Answer> {
    const {client} = this.connection;
    if (this.#awaited++ === 0) client.ref?.();
    const answer = this.#last.then(action).finally(() => {
      if (--this.#awaited === 0) client.unref?.();
    });
    this.#last = answer.catch(noop);
    return answer;
  }

  async #run(text: string, values?: unknown[]): Promise<string[][]> {
    if (!this.#reopen || this.#isInTransaction) return this.#send(text, values);
    const rows = await this.#send(text, values).catch(async (error: unknown) => {
      await this.#end('rollback').catch(noop);
      throw error;
    });
    await this.#end('commit');
    return rows;
  }

  async #end(how: 'commit' | 'rollback'): Promise<void> {
    this.#isInTransaction = false;
    try {
      await this.#send(this.#reopen ? `${how}; ${this.#reopen}` : how);
    } catch (error) {
      // With no transaction open, the next statement could reach a server process that lacks the lock.
      if (this.#reopen) this.#lose(error as Error);
      throw error;
    }
  }

  async #send(text: string, values: unknown[] = []): Promise<string[][]> {
    if (this.#lost) throw this.#lost;
    return (await this.connection.client.query<string[]>({text, values, rowMode: 'array', types: AS_TEXT})).rows;
  }

  /** Hosts and proxies drop a connection that sends no queries, and some do not say that they have. */
  #beat(): void {
    if (this.#silentBeats !== undefined) {
      // Counted, not timed, so that a blocked event loop does not pass for a silent server.
      if (++this.#silentBeats < MOST_SILENT_BEATS) return;
      this.#lose(new Error(`the server gave no answer for ${(MOST_SILENT_BEATS * BEAT_MS) / 1000} seconds`));
      this.#letGo().catch(noop);
    } else if (this.#awaited === 0) {
      this.#silentBeats = 0;
      const onAnswer = (): void => (this.#silentBeats = undefined);
      this.#last = this.#last.then(() => this.#run('select')).then(onAnswer, onAnswer);
    }
  }

  #lose(cause: Error): void {
    if (this.#lost) return;
    this.#lost = new Error(`the connection was lost (${cause.message})`, {cause});
    clearInterval(this.#heart);
    this.#onLost(this.#lost);
  }

  #letGo(): Promise<unknown> {
    return (this.#gone ??= Promise.resolve().then(() => this.connection.letGo()));
  }
}
