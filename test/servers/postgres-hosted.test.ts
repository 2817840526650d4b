import {inspect} from 'node:util';
import pg from 'pg';
import t from 'tap';
import {safeMap} from '../../source/index.js';
import {rejection} from '../support/async.js';
import {checkpointAt, postgresFor} from './postgres-server.js';
import {PASSWORD} from './servers.mjs';

const {server, url, sql} = await postgresFor(t, {tls: true});
const same = <Value>(value: Value): Value => value;
const as = (role: string): string => url.replace('tester', role);
const notCalled = (): never => {
  throw new Error('It was called.');
};

void t.test('new tables are closed to visitors, and open to those who were granted them', async (t) => {
  await sql(`create role "Guests"; create role anon in role "Guests"; create role authenticated;
    create role reader login password '${PASSWORD}'; create role later login password '${PASSWORD}';
    create role writer login password '${PASSWORD}';
    alter default privileges grant all on tables to public, anon, authenticated, "Guests", writer;
    alter default privileges grant all on sequences to anon, writer;
    alter default privileges grant select on tables to reader`);
  await safeMap([1], same, {checkpoint: checkpointAt(url, 'private')});
  const open = `select relname from pg_class, unnest(array['anon', 'authenticated']) as role
    where relname like 'checkpointed%' and relkind in ('r', 'S') and has_table_privilege(role, oid, 'select, insert, update, delete, truncate')`;
  t.strictSame(await sql(open), []);
  await sql('grant select on all tables in schema public to later');
  for (const role of ['reader', 'later']) t.strictSame((await checkpointAt(as(role), 'private').results()).values, [1]);
  t.strictSame((await safeMap([2], same, {checkpoint: checkpointAt(as('writer'), 'second')})).values, [2]);
});

void t.test('the grants on tables that exist are left alone', async (t) => {
  await sql(`alter role anon login password '${PASSWORD}'; grant all on all tables in schema public to anon`);
  await safeMap([1], same, {checkpoint: checkpointAt(url, 'private')});
  t.strictSame((await safeMap([1, 2], same, {checkpoint: checkpointAt(as('anon'), 'private')})).values, [1, 2]);
});

void t.test('?schema= never puts a new job elsewhere, and never hides a saved one', async (t) => {
  await sql('create schema "My app"');
  const named = `${url}?schema=My%20app`;
  const pool = new pg.Pool({connectionString: named});
  t.teardown(() => pool.end());
  await safeMap([1], same, {checkpoint: checkpointAt(`${url}?schema=public`, 'saved')});
  let message = '';
  for (const place of [named, pool]) {
    t.strictSame((await safeMap([1], notCalled, {checkpoint: checkpointAt(place, 'saved')})).values, [1]);
    const checkpoint = checkpointAt(place, 'new');
    for (const use of [() => checkpoint.status(), () => safeMap([1], notCalled, {checkpoint})]) {
      const error = await rejection(use());
      t.match(error, {code: 'INVALID_OPTION', message: /`schema=`.*'My app'.*'public'/});
      message = error.message;
    }
  }
  t.strictSame(await sql("select id from checkpointed_jobs where name = 'new'"), []);
  await safeMap([1], same, {checkpoint: checkpointAt(`${named}&${/options=\S+/.exec(message)![0]}`, 'new')});
  t.strictSame(await sql('select name from "My app".checkpointed_jobs'), ['new'], 'the advice works');
});

void t.test('a certificate error says what to do, and that works', async (t) => {
  const secure = `${url.replace('127.0.0.1', 'localhost')}?sslmode=verify-full`;
  const trusted = `${secure}&sslrootcert=${server.certificate}`;
  const pool = new pg.Pool({connectionString: secure});
  t.teardown(() => pool.end());
  for (const place of [secure, pool]) {
    const error = await rejection(safeMap([1], notCalled, {checkpoint: checkpointAt(place, 'tls')}));
    t.match(error, {code: 'STORE_FAILED', message: /self.signed.*sslrootcert=.*no-verify/});
    t.notMatch(inspect(error, {depth: null}), PASSWORD);
  }
  for (const place of [trusted, `${url}?sslmode=no-verify`])
    t.strictSame((await safeMap([1], same, {checkpoint: checkpointAt(place, 'tls')})).values, [1]);
});
