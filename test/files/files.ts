import {mkdtempSync, rmSync, writeFileSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import type {Test} from 'tap';
import {readRows, type ReadOptions} from '../../source/files/index.js';

/** How many bytes the reader takes at a time. */
export const CHUNK = 65_536;

const root = mkdtempSync(join(tmpdir(), 'checkpointed-files-'));
process.on('exit', () => rmSync(root, {recursive: true, force: true}));

export const newFolder = (): string => mkdtempSync(join(root, 'case-'));

export function save(content: string | Buffer, name = 'rows.csv'): string {
  const path = join(newFolder(), name);
  writeFileSync(path, content);
  return path;
}

export async function read(path: string, options?: ReadOptions): Promise<Array<Record<string, unknown>>> {
  const rows = [];
  for await (const row of readRows(path, options)) rows.push(row);
  return rows;
}

/** Rows from their names and cells. */
export function table(names: string[], ...rows: string[][]): object[] {
  return rows.map((cells) => Object.fromEntries(names.map((name, place) => [name, cells[place]])));
}

export function refuses(t: Test, path: string, message: RegExp, options?: ReadOptions): Promise<unknown> {
  return t.rejects(read(path, options), {code: 'INVALID_FILE', message}, String(message));
}
