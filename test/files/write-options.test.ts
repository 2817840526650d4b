import {existsSync, readFileSync} from 'node:fs';
import {join} from 'node:path';
import t from 'tap';
import {writeRows} from '../../source/files/index.js';
import {newFolder, read} from './files.js';

const rows = [{name: 'Zoë; Ltd', '@phone': '+1 555 0100'}];

async function written(options: Parameters<typeof writeRows>[2]): Promise<string> {
  const path = join(newFolder(), 'a.csv');
  await writeRows(path, rows, options);
  return path;
}

t.test('each option changes only its own part', async (t) => {
  const textOf = async (options: object): Promise<string> => readFileSync(await written(options), 'utf8');
  t.equal(await textOf({}), `name,'@phone\n"Zoë; Ltd",'+1 555 0100\n`);
  t.equal(await textOf({separator: ' '}), `name '@phone\n"Zoë; Ltd" "'+1 555 0100"\n`);
  t.equal(await textOf({bom: true}), `\uFEFFname,'@phone\n"Zoë; Ltd",'+1 555 0100\n`);
  t.equal(await textOf({escapeFormulas: false}), `name,@phone\n"Zoë; Ltd",+1 555 0100\n`);
  t.strictSame(await read(await written({separator: ';', bom: true, escapeFormulas: false})), rows);
});

t.test('an option that cannot apply is refused', async (t) => {
  for (const separator of ['', ';;', '"', '\n']) await t.rejects(written({separator}), {code: 'INVALID_OPTION'});
  const path = join(newFolder(), 'a.jsonl');
  await t.rejects(writeRows(path, rows, {bom: true}), {message: /only CSV and TSV/});
  t.notOk(existsSync(path));
});
