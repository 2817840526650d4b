import {describe} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import type {Pool} from './pool.js';
import type {Session} from './session.js';
import {findJob, hasTables} from './tables.js';

/** Prisma's `?schema=`, which means nothing to pg. */
function schemaIn(connection: string | Pool): string | undefined {
  const url =
    typeof connection === 'string'
      ? connection
      : (connection as {options?: {connectionString?: string}}).options?.connectionString;
  return new URLSearchParams(/\?([^#]*)/.exec(url ?? '')?.[1]).get('schema') || undefined;
}

/**
 * Refuses to start a job outside the schema that the URL names. To follow that name instead would hide the jobs, and
 * the locks, of a release that ignores it. So a job that exists goes on where it is.
 */
export async function checkSchema(session: Session, to: string | Pool, job: string, name: string): Promise<void> {
  const wanted = schemaIn(to);
  if (wanted === undefined) return;
  const [[actual]] = await session.query(
    `select coalesce((select nspname from pg_class join pg_namespace on pg_namespace.oid = relnamespace
      where relname = 'checkpointed_version' and pg_table_is_visible(pg_class.oid)), current_schema(), '')`,
  );
  if (actual === wanted || ((await hasTables(session, name)) && (await findJob(session, job)) !== undefined)) return;
  const path = /^[a-z_][a-z\d_]*$/.test(wanted) ? wanted : `"${wanted.replaceAll('"', '""')}"`;
  const option = encodeURIComponent(`-csearch_path=${path.replace(/[\s\\]/g, '\\$&')}`);
  throw new CheckpointedError(
    'INVALID_OPTION',
    `The URL of the checkpoint ${name} has \`schema=\`, which pg ignores, so the job would not be kept in ${describe(wanted)}. ` +
      `To keep it there, add options=${option} to the URL, or set the role's search_path. ` +
      (actual && `To use ${describe(actual)}, where any jobs saved under this URL are, remove \`schema=\`.`),
  );
}
