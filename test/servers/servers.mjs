// Throwaway servers on free loopback ports. Each keeps its data across `restart`, and `stop` removes it.
import {execFileSync, spawn} from 'node:child_process';
import {once} from 'node:events';
import {chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync} from 'node:fs';
import {createServer} from 'node:net';
import {tmpdir} from 'node:os';
import {join} from 'node:path';

export const PASSWORD = 'not-to-be-shown';
const DEBIAN_POSTGRES = '/usr/lib/postgresql';
const DEBIAN_PGBOUNCER = '/usr/sbin/pgbouncer';

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const {port} = server.address();
  await once(server.close(), 'close');
  return port;
}

/** `halt` shuts it down cleanly, and `start` brings it back on the same port. */
async function manage({url, folder, command, args, user, readyText, haltSignal}) {
  let child;
  const onExit = () => child?.kill(haltSignal);
  process.on('exit', onExit);

  async function start() {
    child = spawn(command, args, {...user, cwd: folder});
    let log = '';
    await new Promise((resolve, reject) => {
      const onData = (text) => (log = log.slice(-10_000) + text).includes(readyText) && resolve();
      child.stdout.on('data', onData);
      child.stderr.on('data', onData);
      child.on('error', reject).on('exit', () => reject(new Error(`${command} could not start:\n${log}`)));
    });
  }

  async function halt(signal = haltSignal) {
    if (child.exitCode !== null || child.signalCode !== null) return;
    child.kill(signal);
    await once(child, 'exit');
  }

  async function stop() {
    await halt();
    process.off('exit', onExit);
    rmSync(folder, {recursive: true, force: true});
  }

  await start();
  return {url, start, halt, stop, restart: (signal) => halt(signal).then(start)};
}

export async function startRedis() {
  const [port, folder] = [await freePort(), mkdtempSync(join(tmpdir(), 'checkpointed-redis-'))];
  return manage({
    url: `redis://:${PASSWORD}@127.0.0.1:${port}`,
    folder,
    command: 'redis-server',
    args: [
      '--bind',
      '127.0.0.1',
      '--port',
      port,
      '--dir',
      folder,
      '--appendonly',
      'yes',
      '--save',
      '',
      '--requirepass',
      PASSWORD,
    ],
    readyText: 'Ready to accept connections',
    haltSignal: 'SIGTERM',
  });
}

function postgresProgram(name) {
  if (!existsSync(DEBIAN_POSTGRES)) return name;
  return join(DEBIAN_POSTGRES, String(Math.max(...readdirSync(DEBIAN_POSTGRES).map(Number))), 'bin', name);
}

/** Postgres and PgBouncer refuse to run as root. */
function userFor(folder) {
  if (process.getuid() !== 0) return {};
  chownSync(folder, 65_534, 65_534);
  return {uid: 65_534, gid: 65_534};
}

/** PgBouncer in front of the Postgres at `url`, with `size` connections to it. */
export async function startPooler(url, {mode = 'transaction', size = 4} = {}) {
  const [port, folder] = [await freePort(), mkdtempSync(join(tmpdir(), 'checkpointed-pooler-'))];
  writeFileSync(join(folder, 'users'), `"tester" "${PASSWORD}"\n`);
  const settings = `[databases]
* = host=127.0.0.1 port=${new URL(url).port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = plain
auth_file = users
pool_mode = ${mode}
default_pool_size = ${size}
`;
  writeFileSync(join(folder, 'pgbouncer.ini'), settings);
  return manage({
    url: url.replace(/:\d+\//, `:${port}/`),
    folder,
    command: existsSync(DEBIAN_PGBOUNCER) ? DEBIAN_PGBOUNCER : 'pgbouncer',
    args: ['pgbouncer.ini'],
    user: userFor(folder),
    readyText: 'process up',
    haltSignal: 'SIGQUIT',
  });
}

/** With `tls`, it has a self-signed certificate for localhost, whose path is `certificate`. */
export async function startPostgres({tls = false} = {}) {
  const [port, folder] = [await freePort(), mkdtempSync(join(tmpdir(), 'checkpointed-postgres-'))];
  const user = userFor(folder);
  const [data, passwordFile] = [join(folder, 'data'), join(folder, 'password')];
  writeFileSync(passwordFile, PASSWORD);
  const setup = [
    '-D',
    data,
    '-U',
    'tester',
    '--pwfile',
    passwordFile,
    '-A',
    'password',
    '-E',
    'UTF8',
    '--no-locale',
    '--no-sync',
  ];
  execFileSync(postgresProgram('initdb'), setup, {...user, cwd: folder});
  if (tls) {
    const request = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout server.key -out server.crt';
    execFileSync('openssl', request.split(' '), {...user, cwd: data, stdio: 'pipe'});
  }
  const server = await manage({
    url: `postgres://tester:${PASSWORD}@127.0.0.1:${port}/postgres`,
    folder,
    command: postgresProgram('postgres'),
    args: ['-D', data, '-h', '127.0.0.1', '-p', port, '-k', '', '-c', `ssl=${tls}`],
    user,
    readyText: 'ready to accept connections',
    haltSignal: 'SIGINT',
  });
  return {...server, certificate: join(data, 'server.crt')};
}
