import {readdirSync} from 'node:fs';
import t from 'tap';
import {callsIn, jsonLines, PEOPLE, project} from '../cli/command.js';
import {postgresFor} from './postgres-server.js';
import {freePort, PASSWORD} from './servers.mjs';

const {url, sql} = await postgresFor(t);
const place = url.split('@')[1];
const FILES = {
  'people.csv': PEOPLE,
  'shout.mjs': `import {existsSync} from 'node:fs';
    export default ({Name}) => {
      console.log('call', Name);
      if (Name === 'Bo' && !existsSync('mended')) throw new Error('Not Bo');
      return {loud: Name.toUpperCase()};
    };`,
};
const RUN = ['run', 'shout.mjs', 'people.csv', '--checkpoint'];

void t.test('every command takes a URL and --job', async (t) => {
  const {run, write, read} = project(t, FILES);
  async function on(command: string, ...rest: string[]) {
    const result = await run([...(command === 'run' ? RUN : [command]), url, '--job', 'loud', ...rest]);
    t.notMatch(result.stdout + result.stderr, PASSWORD);
    return result;
  }
  t.match(await on('status'), {code: 2, stderr: `There is no checkpoint 'loud' in postgres://${place}.`});
  t.strictSame(await sql("select tablename from pg_tables where schemaname = 'public'"), []);
  t.match(await on('run'), {code: 1, stderr: '<url> --job loud --saved-only -o so-far.csv'});
  t.match(JSON.parse((await on('status', '--json')).stdout), {done: 1, failed: 1, total: 3});
  t.match(await on('failures'), {code: 0, stdout: 'index 1, 1 attempt: Not Bo'});
  t.strictSame(jsonLines((await on('export')).stdout), [{index: 0, loud: 'ADA'}]);
  write('mended', '');
  t.strictSame(callsIn(await on('run')), ['Bo', 'Cyril']);
  t.match(await on('forget', '--index', '2'), {code: 0, stderr: 'Forgot 1 result.'});
  t.match(await on('compact'), {code: 0, stderr: `Compacted 'loud' in postgres://${place}.`});
  t.strictSame(callsIn(await on('run', '-o', 'out.csv')), ['Cyril']);
  t.match(read('out.csv'), /Ada,00501,ADA\s+Bo,10001,BO\s+Cyril,94110,CYRIL/);
  t.equal((await run([...RUN, url])).code, 0);
  t.strictSame(await sql('select name from checkpointed_jobs order by id'), ['loud', 'people.csv.shout']);
});

void t.test('an odd password works, and is never shown', async (t) => {
  const {run} = project(t, FILES);
  const password = "hush1@hush2 hush3'hush4";
  await sql(`create role "me@home" superuser login password '${password.replace("'", "''")}'`);
  for (const connection of [
    `postgres://me@home:${password}@${place}`,
    `postgresql://me%40home:${encodeURIComponent(password)}@${place}`,
    `postgres://${place}?user=me@home&password=${password}`,
  ]) {
    const [failed, misplaced] = await Promise.all([run([...RUN, connection, '--job', 'odd']), run([connection])]);
    t.match(failed, {code: 1, stderr: 'checkpointed failures <url> --job odd'});
    t.match(misplaced, {code: 2, stderr: 'unknown command'});
    t.notMatch(failed.stderr + misplaced.stderr, 'hush');
  }
});

void t.test('no mistake shows a password, or leaves a file named after one', async (t) => {
  const {run, path} = project(t, FILES);
  const good = `postgres://tester:hush@${place}`;
  const cases: Array<[string[], number, RegExp]> = [
    [['status', good], 2, /needs --job/],
    [['status', good, '--job', 'x'], 1, /password authentication failed/],
    [[...RUN, good.replace(/:\d+\//, `:${await freePort()}/`)], 1, /ECONNREFUSED/],
    [['status', 'x', `--checkpoint=${good}`], 2, /unknown option/],
    [[...RUN, 'x', '--retry', `postgres://tester:hush1/hush2 hush3@${place}`], 2, /whole number/],
    [['run', good, 'people.csv'], 2, /\*\*\*/],
    [['run', 'shout.mjs', good], 2, /\*\*\*/],
    [[...RUN, `postgres://tester:hush1/hush2@${place}`], 2, /%2F/],
    [['status', 'postgres://tester:hush', '--job', 'x'], 2, /%2F/],
    [['status', good.replace('postgres', 'postgress')], 2, /postgres:\/\/user/],
    [['status', good.replace('postgres://', '')], 2, /postgres:\/\/user/],
    [[...RUN, good.replace('//', '/')], 2, /postgres:\/\/user/],
    [[...RUN, good.replace(':', '')], 2, /postgres:\/\/user/],
    [[...RUN, `"${good}"`], 2, /postgres:\/\/user/],
    [[...RUN, `jdbc:postgresql://${place}?password=hush`], 2, /postgres:\/\/user/],
    [[...RUN, 'user=tester password=hush'], 2, /postgres:\/\/user/],
  ];
  for (const [args, code, stderr] of cases) {
    const result = await run(args);
    t.match(result, {code, stderr}, args.join(' '));
    t.notMatch(result.stdout + result.stderr, 'hush');
  }
  t.strictSame(readdirSync(path('.')).sort(), ['node_modules', 'people.csv', 'shout.mjs']);
});
