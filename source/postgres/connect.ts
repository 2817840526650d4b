import type {Client, PoolClient} from 'pg';
import {messageOf} from '../base/describe.js';
import {noop} from '../base/is.js';
import {missingPeer} from '../base/peer.js';
import type {Pool} from './pool.js';

const CONNECT_TIMEOUT_MS = 10_000;
const UNKNOWN_AUTHORITY = /SELF_SIGNED_CERT|^UNABLE_TO_(VERIFY_LEAF_SIGNATURE|GET_ISSUER_CERT)|^CERT_UNTRUSTED/;

export type Connection = {
  readonly client: (Client | PoolClient) & {ref?(): void; unref?(): void; processID?: number};
  letGo(): unknown;
};

export async function connect(to: string | Pool): Promise<Connection> {
  try {
    return await (typeof to === 'string' ? dial(to) : borrow(to));
  } catch (cause) {
    const remedy = certificateRemedy(String((cause as {code?: unknown} | undefined)?.code));
    if (!remedy) throw cause;
    throw new Error(
      `the server's certificate was refused (${messageOf(cause)}). Unlike psql, pg checks it even with sslmode=require. ` +
        `${remedy} To encrypt without checking who answers, use sslmode=no-verify.`,
      {cause},
    );
  }
}

async function borrow(pool: Pool): Promise<Connection> {
  const client = (await pool.connect()) as PoolClient;
  // Destroyed, so that no lock, setting or transaction goes back into the user's pool.
  return {client, letGo: () => client.release(true)};
}

async function dial(url: string): Promise<Connection> {
  const {default: pg} = await import('pg').catch(missingPeer('A Postgres checkpoint', 'pg'));
  const client = new pg.Client({
    connectionString: url,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    keepAlive: true,
    keepAliveInitialDelayMillis: 30_000,
  });
  client.on('error', noop);
  try {
    await client.connect();
  } catch (error) {
    // If it is pg that gave up, as for want of a password, the socket is still open.
    client.end().catch(noop);
    throw error;
  }
  return {client, letGo: () => client.end()};
}

function certificateRemedy(code: string): string | undefined {
  if (UNKNOWN_AUTHORITY.test(code))
    return "Download your provider's CA certificate, and add sslrootcert=<its path> to the URL.";
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') return 'Connect by a host name that the certificate lists.';
  if (code.startsWith('CERT_')) return "Check this machine's clock, or have the certificate renewed.";
  return undefined;
}
