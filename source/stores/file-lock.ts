// The lock is a listening socket, because the system frees one the moment that its owner dies. A lock file would need
// a process id, which containers reuse, or an age, which makes a restart wait.
import {randomBytes} from 'node:crypto';
import {once} from 'node:events';
import {closeSync, openSync, readdirSync, rmSync, statSync} from 'node:fs';
import {connect, createServer, type Server} from 'node:net';
import {basename, dirname, join} from 'node:path';
import {locked} from '../checkpoint/hold.js';
import {digest} from '../values/canonical.js';

export type Unlock = () => void;

/** `path` must have its links resolved. `name` is for the error. */
export async function lockFile(path: string, name: string): Promise<Unlock> {
  const folder = dirname(path);
  // The folder's inode, since one folder can be mounted at two paths.
  const {dev, ino} = statSync(folder, {bigint: true});
  const id = `checkpointed-${digest(`${dev} ${ino} ${basename(path)}`).slice(0, 24)}`;
  if (process.platform === 'win32') return lockName(`\\\\.\\pipe\\${id}`, name);
  if (process.platform !== 'linux') return lockFolder('/tmp', id, name);

  // Padded to the full length, which Node releases would otherwise do differently.
  const unlockName = await lockName(`\0${id}`.padEnd(107, '-'), name);
  try {
    const unlockFolder = await lockAcrossContainers(folder, basename(path), name);
    return () => {
      unlockFolder();
      unlockName();
    };
  } catch (error) {
    unlockName();
    throw error;
  }
}

/** `writableAll` lets a run of another user tell a dead socket from a live one. */
async function listen(path: string, writableAll = false): Promise<Server> {
  const server = createServer((socket) => socket.destroy()).listen({path, exclusive: true, writableAll});
  await once(server, 'listening');
  return server.on('error', () => {}).unref();
}

/** A name that has no file: the system lets only one listener have it. */
async function lockName(socketName: string, name: string): Promise<Unlock> {
  try {
    const server = await listen(socketName);
    return () => void server.close();
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === 'EADDRINUSE' ? locked(name, 'another run') : error;
  }
}

/** Containers that share a volume do not share socket names, but do see a socket in the folder. */
async function lockAcrossContainers(folder: string, file: string, name: string): Promise<Unlock> {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(folder, 'r');
    // Through the descriptor, since a socket's path may be only about 100 bytes long.
    const unlock = await lockFolder(`/proc/self/fd/${descriptor}`, `.checkpointed-${digest(file).slice(0, 12)}`, name);
    return () => {
      unlock();
      closeSync(descriptor!);
    };
  } catch (error) {
    if (descriptor !== undefined) closeSync(descriptor);
    if ((error as {code?: unknown}).code === 'CHECKPOINT_LOCKED') throw error;
    // Some file systems hold no sockets. The first lock still stands.
    return () => {};
  }
}

/**
 * Each writer listens on a socket of its own and then looks for others, so of two that race, at least one sees the
 * other. Nobody ever reuses a dead writer's socket, which is where takeovers go wrong.
 */
async function lockFolder(folder: string, prefix: string, name: string): Promise<Unlock> {
  const own = `${prefix}-${randomBytes(6).toString('hex')}.lock`;
  const server = await listen(join(folder, own), true);
  try {
    for (const other of readdirSync(folder)) {
      if (other === own || !other.startsWith(`${prefix}-`) || !other.endsWith('.lock')) continue;
      if (await isListening(join(folder, other))) throw locked(name, 'another run');
      try {
        rmSync(join(folder, other));
      } catch {
        // It is dead, and only untidy.
      }
    }
  } catch (error) {
    server.close();
    throw error;
  }
  return () => void server.close();
}

async function isListening(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, 'connect');
    return true;
  } catch (error) {
    return !['ECONNREFUSED', 'ENOENT', 'ENOTSOCK'].includes((error as NodeJS.ErrnoException).code ?? '');
  } finally {
    socket.destroy();
  }
}
