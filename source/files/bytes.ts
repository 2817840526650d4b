import type {Stats} from 'node:fs';
import type {FileHandle} from 'node:fs/promises';
import {pipeline, Readable} from 'node:stream';
import {createGunzip} from 'node:zlib';
import {noop} from '../base/is.js';
import {Problem} from './problem.js';
import {checkUnchanged} from './steady-file.js';
import {unpacksTooLarge} from './unpacked-size.js';

const CHUNK_BYTES = 1 << 16;
/** Deflate cannot shrink anything by more. */
const BEST_RATIO = 1032;

/** Each call starts from the first byte. No chunk is empty, and only the last is short. */
export type Bytes = () => AsyncGenerator<Buffer>;

/** The content of a file, which is unpacked if it is gzip. */
export async function bytesOf(file: FileHandle, mostUnpacked: number): Promise<Bytes> {
  const atStart = await file.stat();
  const stored = (): AsyncGenerator<Buffer> => readStored(file, atStart);
  const {buffer} = await file.read(Buffer.alloc(2), 0, 2, 0);
  if (buffer.toString('latin1') !== '\x1F\x8B') return stored;
  if (atStart.size * BEST_RATIO > mostUnpacked) await checkUnpackedSize(stored(), mostUnpacked);
  return () => inWholeChunks(gunzip(stored(), CHUNK_BYTES));
}

async function* readStored(file: FileHandle, atStart: Stats): AsyncGenerator<Buffer> {
  for (let position = 0; ;) {
    const {buffer, bytesRead} = await file.read(Buffer.allocUnsafe(CHUNK_BYTES), 0, CHUNK_BYTES, position);
    await checkUnchanged(file, atStart);
    if (bytesRead === 0) return;
    position += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

/** The size that gzip records can be wrong, so this counts. That is far quicker than parsing up to the limit. */
async function checkUnpackedSize(stored: AsyncIterable<Buffer>, most: number): Promise<void> {
  let size = 0;
  for await (const chunk of gunzip(stored, 4 * CHUNK_BYTES))
    if ((size += chunk.length) > most) throw unpacksTooLarge(most);
}

async function* gunzip(stored: AsyncIterable<Buffer>, chunkSize: number): AsyncGenerator<Buffer> {
  try {
    yield* pipeline(Readable.from(stored, {objectMode: false}), createGunzip({chunkSize}), noop);
  } catch (error) {
    const {code, message} = error as NodeJS.ErrnoException;
    if (!code?.startsWith('Z_')) throw error;
    throw new Problem(undefined, `its gzip data is damaged or cut short (${message}).`);
  }
}

/** The encoding is judged by the first chunk, so that must not depend on how the file was packed. */
async function* inWholeChunks(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    rest = rest.length === 0 ? chunk : Buffer.concat([rest, chunk]);
    for (; rest.length >= CHUNK_BYTES; rest = rest.subarray(CHUNK_BYTES)) yield rest.subarray(0, CHUNK_BYTES);
  }
  if (rest.length > 0) yield rest;
}
