import {CheckpointedError} from '../base/errors.js';
import type {Session} from './session.js';

const VERSION = 1;
/** Any fixed number: it only has to be the same for all who would create the tables. */
const CREATION_LOCK = 0x636b7074;

const TABLES = [
  'create table checkpointed_version (version integer not null)',
  'create table checkpointed_jobs (id serial primary key, name text not null unique)',
  'create table checkpointed_lines (job integer, number bigint, line text not null, primary key (job, number))',
];

/** The roles in which the HTTP APIs of Supabase, Neon and PostgREST serve visitors, signed in or not. */
const VISITORS = ['anon', 'anonymous', 'web_anon', 'authenticated'];
const RELATIONS = ['checkpointed_version', 'checkpointed_jobs', 'checkpointed_lines'];

/** Takes back what default privileges gave to visitors. Row security would also hide the rows from a granted reader. */
async function closeToVisitors(session: Session): Promise<void> {
  const grants = await session.query(
    `select distinct oid::regclass, case grantee when 0 then 'public' else grantee::regrole::text end
    from pg_class, aclexplode(relacl)
    where (oid = any ($1::regclass[]) or oid = pg_get_serial_sequence('checkpointed_jobs', 'id')::regclass)
      and case grantee when relowner then false when 0 then true else exists (
        select from pg_roles where rolname = any ($2) and not rolsuper and pg_has_role(pg_roles.oid, grantee, 'member')
      ) end`,
    [RELATIONS, VISITORS],
  );
  // The server has quoted both names.
  for (const [relation, role] of grants) await session.query(`revoke all on ${relation} from ${role}`);
}

/** False if the tables are not there. Throws if they are of a later release. */
export async function hasTables(session: Session, name: string): Promise<boolean> {
  const [[exists]] = await session.query(
    "select exists (select from pg_class where relname = 'checkpointed_version' and pg_table_is_visible(oid))",
  );
  if (exists !== 't') return false;
  const [[version]] = await session.query('select max(version) from checkpointed_version');
  if (Number(version) <= VERSION) return true;
  throw new CheckpointedError(
    'NEWER_FORMAT',
    `The tables of the checkpoint ${name} have version ${version}, and this release reads up to ${VERSION}. They were left untouched. Upgrade checkpointed.`,
  );
}

export async function ensureTables(session: Session, name: string): Promise<void> {
  if (await hasTables(session, name)) return;
  const [[encoding]] = await session.query('show server_encoding');
  if (encoding !== 'UTF8' && encoding !== 'SQL_ASCII')
    throw new Error(`the database's encoding is ${encoding}, which cannot hold every result. Use UTF8.`);
  await session.transaction(async () => {
    await session.query('select pg_advisory_xact_lock($1)', [CREATION_LOCK]);
    if (await hasTables(session, name)) return;
    for (const table of TABLES) await session.query(table);
    await closeToVisitors(session);
    await session.query('insert into checkpointed_version values ($1)', [VERSION]);
  });
}

export async function findJob(session: Session, job: string): Promise<string | undefined> {
  return (await session.query('select id from checkpointed_jobs where name = $1', [job]))[0]?.[0];
}

export async function ensureJob(session: Session, job: string): Promise<string> {
  const found = await findJob(session, job);
  if (found !== undefined) return found;
  await session.query('insert into checkpointed_jobs (name) values ($1) on conflict do nothing', [job]);
  return (await findJob(session, job))!;
}
