import {setTimeout} from 'node:timers/promises';
import type {Session} from './session.js';

/** The server needs a moment to notice that the writer before was killed. */
const LOCK_TRIES = 6;
export const LOCK_PAUSE_MS = 50;
/** The table's own number keeps the locks of two schemas apart. Every release must use the same key. */
const TABLE = "'checkpointed_jobs'::regclass::oid";

const keyOf = (id: string): string => `${TABLE}::integer, ${Number(id)}`;
const holdersOf = (id: string): string =>
  `select from pg_locks where locktype = 'advisory' and granted and classid = ${TABLE} and objid = ${Number(id)}
  and objsubid = 2 and database = (select oid from pg_database where datname = current_database())`;

/** False if another writer has the job. */
export async function lock(session: Session, id: string): Promise<boolean> {
  // A server process may take its own lock twice, and a pooler may lend us one in which an older release holds it.
  const statement = `select case when exists (${holdersOf(id)} and pid = pg_backend_pid()) then false
    else pg_try_advisory_lock(${keyOf(id)}) end`;
  for (let tries = 1; (await session.query(statement))[0][0] !== 't'; tries++) {
    if (tries === LOCK_TRIES) return false;
    await setTimeout(LOCK_PAUSE_MS);
  }
  return true;
}

export function toUnlock(id: string): string {
  return `select pg_advisory_unlock(${keyOf(id)})`;
}

export async function isLocked(session: Session, id: string): Promise<boolean> {
  return (await session.query(`select exists (${holdersOf(id)})`))[0][0] === 't';
}
