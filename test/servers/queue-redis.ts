// Redis set-ups beyond one plain server, all on loopback.
import {spawn} from 'node:child_process';
import {once} from 'node:events';
import {mkdtempSync, rmSync} from 'node:fs';
import {connect, createServer, type AddressInfo} from 'node:net';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {Redis} from 'ioredis';
import type {Test} from 'tap';
import {until} from './queue-tools.js';
import {freePort} from './servers.mjs';

const host = '127.0.0.1';
type Node = {host: string; port: number; admin: Redis};

/** A test's teardowns run last first, so a server outlasts the clients made after it. */
export async function startNode(t: Test, ...flags: string[]): Promise<Node> {
  const [port, folder] = [await freePort(), mkdtempSync(join(tmpdir(), 'checkpointed-redis-'))];
  const basics = ['--bind', host, '--port', `${port}`, '--save', '', '--repl-diskless-sync-delay', '0'];
  const child = spawn('redis-server', [...basics, ...flags], {cwd: folder});
  const admin = new Redis({host, port, lazyConnect: true});
  const kill = () => child.kill('SIGKILL');
  process.on('exit', kill);
  t.teardown(async () => {
    admin.disconnect();
    if (kill()) await once(child, 'exit');
    process.off('exit', kill);
    rmSync(folder, {recursive: true, force: true});
  });
  let log = '';
  child.stdout.on('data', (text) => (log += text));
  await until(() => log.includes('Ready to accept connections'));
  return {host, port, admin};
}

/** The first node holds every slot. */
export async function startCluster(t: Test): Promise<Node[]> {
  const nodes: Node[] = [];
  for (let count = 0; count < 2; count++) {
    const bus = `${await freePort()}`;
    const node = await startNode(t, '--cluster-enabled', 'yes', '--cluster-port', bus, '--cluster-announce-ip', host);
    if (count === 0) await node.admin.call('cluster', 'addslotsrange', 0, 16_383);
    else await nodes[0].admin.call('cluster', 'meet', host, node.port, bus);
    nodes.push(node);
  }
  for (const {admin} of nodes) await until(async () => (await admin.cluster('INFO')).includes('cluster_state:ok'));
  return nodes;
}

/** A primary and its replica behind one address. As with DNS, open connections stay where they are in a failover. */
export async function startPair(t: Test): Promise<{host: string; port: number; failOver(): Promise<void>}> {
  let primary = await startNode(t);
  let replica = await startNode(t, '--replicaof', host, `${primary.port}`);
  const front = createServer((client) => {
    const server = connect(primary.port, host);
    client.pipe(server).pipe(client);
    client.on('error', () => server.destroy());
    server.on('error', () => client.destroy());
  }).listen(0, host);
  await once(front, 'listening');
  t.teardown(() => void front.close());

  async function failOver(): Promise<void> {
    await until(async () => (await replica.admin.info('replication')).includes('master_link_status:up'));
    await primary.admin.set('mark', primary.port);
    await until(async () => Number(await replica.admin.get('mark')) === primary.port);
    await replica.admin.replicaof('NO', 'ONE');
    [primary, replica] = [replica, primary];
    await replica.admin.replicaof(host, primary.port);
  }

  return {host, port: (front.address() as AddressInfo).port, failOver};
}
