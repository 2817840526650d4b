import {setTimeout} from 'node:timers/promises';
import pg from 'pg';
import type {Test} from 'tap';
import {Checkpoint} from '../../source/index.js';
import {postgresStore, type PostgresOptions} from '../../source/postgres/index.js';
import {startPostgres} from './servers.mjs';

export const checkpointAt = (connection: PostgresOptions['connection'], job: string): Checkpoint =>
  new Checkpoint(postgresStore({connection, job}));

/** A server that stops when `t` ends. */
export async function postgresFor(t: Test, options?: {tls: boolean}) {
  const server = await startPostgres(options);
  t.teardown(() => server.stop());
  let schemas = 0;

  /** The first column of each row. */
  async function sql(text: string, url: string = server.url): Promise<unknown[]> {
    const client = new pg.Client(url);
    await client.connect();
    const {rows = []} = await client.query({text, rowMode: 'array'}).finally(() => client.end());
    return rows.map(([first]) => first);
  }

  async function until(condition: string): Promise<void> {
    while (!(await sql(`select ${condition}`))[0]) await setTimeout(10);
  }

  /** A URL at which there are no tables yet. */
  async function emptySchema(): Promise<string> {
    const name = `schema_${++schemas}`;
    await sql(`create schema ${name}`);
    return `${server.url}?options=-csearch_path%3D${name}`;
  }

  return {server, url: server.url as string, sql, until, emptySchema};
}
