import {Readable} from 'node:stream';
import {promisify} from 'node:util';
import zlib from 'node:zlib';
import type * as Yauzl from 'yauzl';
import {noop} from '../../base/is.js';
import type {SteadyFile} from '../steady-file.js';
import {unpacksTooLarge} from '../unpacked-size.js';

const CHUNK_BYTES = 1 << 16;

/** The zip archive that a workbook is. Names ignore case, and have no leading slash. */
export type Archive = {
  /** Once unpacked. It is `undefined` if there is no such part. */
  sizeOf(name: string): number | undefined;
  read(name: string): AsyncGenerator<Buffer>;
};

const keyOf = (name: string): string => name.replaceAll('\\', '/').replace(/^\/+/, '').toLowerCase();

export async function openArchive(yauzl: typeof Yauzl, file: SteadyFile, mostUnpacked: number): Promise<Archive> {
  class Reader extends yauzl.RandomAccessReader {
    override _readStreamForRange(start: number, end: number): Readable {
      return Readable.from(chunksOf(file, start, end), {objectMode: false});
    }
  }
  const zip = await new Promise<Yauzl.ZipFile>((resolve, reject) =>
    yauzl.fromRandomAccessReader(new Reader(), file.size, {autoClose: false, decodeStrings: false}, (error, opened) =>
      error ? reject(error) : resolve(opened),
    ),
  );
  const entries = new Map<string, Yauzl.Entry>();
  await new Promise((resolve, reject) => {
    zip.on('entry', (entry: Yauzl.Entry) => entries.set(keyOf(String(entry.fileName)), entry));
    zip.on('end', resolve).on('error', reject);
  });
  // yauzl stops a part that grows past the size that it states, so these sizes can be trusted.
  let unpacked = 0;
  for (const {uncompressedSize} of entries.values()) unpacked += uncompressedSize;
  if (unpacked > mostUnpacked) throw unpacksTooLarge(mostUnpacked);
  const open = promisify<Yauzl.Entry, Readable>(zip.openReadStream.bind(zip));
  return {
    sizeOf: (name) => entries.get(keyOf(name))?.uncompressedSize,
    async *read(name) {
      const entry = entries.get(keyOf(name));
      if (!entry) throw new Error(`${name} is missing`);
      let checksum = 0;
      for await (const chunk of (await open(entry)).on('error', noop) as AsyncIterable<Buffer>) {
        checksum = zlib.crc32(chunk, checksum);
        yield chunk;
      }
      if (checksum !== entry.crc32) throw new Error(`${name} does not match its checksum`);
    },
  };
}

async function* chunksOf(file: SteadyFile, start: number, end: number): AsyncGenerator<Buffer> {
  for (let at = start; at < end; at += CHUNK_BYTES) yield await file.read(at, Math.min(end, at + CHUNK_BYTES));
}
