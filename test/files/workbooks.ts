import {buffer} from 'node:stream/consumers';
import {ZipFile} from 'yazl';
import {save} from './files.js';

type Sheet = {name?: string; state?: string; rows: string};
/** A cell's `s` counts the `formats` from 1. A number there is a built-in format. */
export type Book = {sheets: Sheet[]; strings?: string[]; formats?: Array<string | number>; is1904?: boolean};

const OFFICE = 'http://schemas.openxmlformats.org';
const SPACES = `xmlns="${OFFICE}/spreadsheetml/2006/main" xmlns:r="${OFFICE}/officeDocument/2006/relationships"`;
const links = (list: string[][]): string =>
  `<Relationships xmlns="${OFFICE}/package/2006/relationships">${list.map(([type, target], at) => `<Relationship Id="r${at}" Type="${OFFICE}/officeDocument/2006/relationships/${type}" Target="${target}"/>`).join('')}</Relationships>`;

export function partsOf({sheets, strings = [], formats = [], is1904 = false}: Book): Record<string, string> {
  const own = formats.map((format, at) =>
    typeof format === 'number'
      ? ''
      : `<numFmt numFmtId="${200 + at}" formatCode="${format.replaceAll('"', '&quot;')}"/>`,
  );
  const styles = formats.map((format, at) => `<xf numFmtId="${typeof format === 'number' ? format : 200 + at}"/>`);
  const tabs = sheets.map(
    ({name = 'Data', state = 'visible'}, at) => `<sheet name="${name}" state="${state}" r:id="r${at}"/>`,
  );
  return {
    '_rels/.rels': links([['officeDocument', 'xl/workbook.xml']]),
    'xl/workbook.xml': `<workbook ${SPACES}><workbookPr date1904="${is1904}"/><sheets>${tabs.join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': links([
      ...sheets.map((_, at) => ['worksheet', `/xl/s${at}.xml`]),
      ['styles', 'styles.xml'],
      ['sharedStrings', 'strings.xml'],
    ]),
    'xl/styles.xml': `<styleSheet ${SPACES}><numFmts>${own.join('')}</numFmts><cellXfs><xf/>${styles.join('')}</cellXfs></styleSheet>`,
    'xl/strings.xml': `<sst ${SPACES}>${strings.map((text) => `<si>${text}</si>`).join('')}</sst>`,
    ...Object.fromEntries(
      sheets.map(({rows}, at) => [`xl/s${at}.xml`, `<worksheet ${SPACES}><sheetData>${rows}</sheetData></worksheet>`]),
    ),
  };
}

export function zipOf(parts: Record<string, string>): Promise<Buffer> {
  const zip = new ZipFile();
  for (const [name, xml] of Object.entries(parts))
    zip.addBuffer(Buffer.from(xml), name, {compress: false, mtime: new Date(2020, 0)});
  zip.end();
  return buffer(zip.outputStream);
}

export const saveBook = async (book: Book): Promise<string> => save(await zipOf(partsOf(book)), 'book.xlsx');

export const textCell = (text: string): string => (text ? `<c t="inlineStr"><is><t>${text}</t></is></c>` : '<c/>');
export const rowsOf = (...rows: string[][]): string =>
  rows.map((cells) => `<row>${cells.map(textCell).join('')}</row>`).join('');
