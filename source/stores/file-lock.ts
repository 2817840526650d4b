// The lock is a listening socket, because the system frees one the moment that its owner dies. A lock file would need
// a process id, which containers reuse, or an age, which makes a restart wait.
import {randomBytes} from 'node:crypto';
import {once} from 'node:events';
import {closeSync, existsSync, openSync, readdirSync, realpathSync, rmSync, statSync} from 'node:fs';
import {connect, createServer, type Server} from 'node:net';
import {basename, dirname, join} from 'node:path';
import {locked} from '../checkpoint/writer.js';
import {digest} from '../values/canonical.js';

export type Unlock = () => void;

const TRIES = 5;
const MOST_PAUSE_MS = 30;

/** For each lock that this process has, the name that it was asked for by. */
const namesById = new Map<string, string>();

/** By the folder's inode, since one folder can be mounted at two paths. */
function idOf(path: string): string {
  const {dev, ino} = statSync(dirname(path), {bigint: true});
  return `checkpointed-${digest(`${dev} ${ino} ${basename(path)}`).slice(0, 24)}`;
}

/** On Linux it is padded to the full length, which Node releases would otherwise do differently. */
function socketNameOf(id: string): string {
  return process.platform === 'win32' ? `\\\\.\\pipe\\${id}` : `\0${id}`.padEnd(107, '-');
}

const prefixOf = (file: string): string => `.checkpointed-${digest(file).slice(0, 12)}`;

function socketsIn(folder: string, prefix: string): string[] {
  return readdirSync(folder).filter((file) => file.startsWith(`${prefix}-`) && file.endsWith('.lock'));
}

/** Whether any process has the lock. It does not take it. */
export async function isLocked(name: string): Promise<boolean> {
  if (!existsSync(name)) return false;
  const path = realpathSync.native(name);
  const isAnyListening = async (folder: string, prefix: string): Promise<boolean> =>
    (await Promise.all(socketsIn(folder, prefix).map((file) => isListening(join(folder, file))))).includes(true);
  if (process.platform === 'win32') return isListening(socketNameOf(idOf(path)));
  if (process.platform !== 'linux') return isAnyListening('/tmp', idOf(path));
  if (await isListening(socketNameOf(idOf(path)))) return true;
  const descriptor = openSync(dirname(path), 'r');
  return isAnyListening(`/proc/self/fd/${descriptor}`, prefixOf(basename(path))).finally(() => closeSync(descriptor));
}

/** `path` must have its links resolved. `name` is for the error. */
export async function lockFile(path: string, name: string): Promise<Unlock> {
  const id = idOf(path);
  if (namesById.has(id)) throw locked(name, 'another run in this process', namesById.get(id));
  namesById.set(id, name);
  try {
    const unlock = await lockAmongProcesses(path, id, name);
    return () => {
      namesById.delete(id);
      unlock();
    };
  } catch (error) {
    namesById.delete(id);
    throw error;
  }
}

async function lockAmongProcesses(path: string, id: string, name: string): Promise<Unlock> {
  if (process.platform === 'win32') return lockName(socketNameOf(id), name);
  if (process.platform !== 'linux') return lockFolder('/tmp', id, name);

  const unlockName = await lockName(socketNameOf(id), name);
  try {
    const unlockFolder = await lockAcrossContainers(dirname(path), basename(path), name);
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
    const unlock = await lockFolder(`/proc/self/fd/${descriptor}`, prefixOf(file), name);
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

/** Writers that race may all see each other and all step back, so each tries again after a random pause. */
async function lockFolder(folder: string, prefix: string, name: string): Promise<Unlock> {
  for (let tries = 1; ; tries++) {
    const unlock = await tryFolder(folder, prefix);
    if (unlock) return unlock;
    if (tries === TRIES) throw locked(name, 'another run');
    await new Promise((resolve) => setTimeout(resolve, Math.random() * MOST_PAUSE_MS));
  }
}

/**
 * Each writer listens on a socket of its own and then looks for others, so of two that race, at least one sees the
 * other. Nobody ever reuses a dead writer's socket, which is where takeovers go wrong.
 */
async function tryFolder(folder: string, prefix: string): Promise<Unlock | undefined> {
  const own = `${prefix}-${randomBytes(6).toString('hex')}.lock`;
  // A socket looks dead for a moment before it listens, so a rival may remove ours. That shows here or in the list.
  const server = await listen(join(folder, own), true).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT' || error.syscall === 'listen') throw error;
  });
  if (!server) return undefined;
  let isAlone = false;
  try {
    const sockets = socketsIn(folder, prefix);
    for (const other of sockets) {
      if (other === own) continue;
      if (await isListening(join(folder, other))) return undefined;
      try {
        rmSync(join(folder, other));
      } catch {
        // It is dead, and only untidy.
      }
    }
    isAlone = sockets.includes(own);
    return isAlone ? () => void server.close() : undefined;
  } finally {
    if (!isAlone) server.close();
  }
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
