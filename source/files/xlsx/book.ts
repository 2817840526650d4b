// The parts of a workbook that its sheets refer to.
import {posix} from 'node:path';
import type * as Numfmt from 'numfmt';
import {option, Problem} from '../problem.js';
import {unescapeText} from './escapes.js';
import {plainNumber, showerFor, type Show} from './numbers.js';
import type {Parts} from './xml.js';

/** These parts are held in memory, so each may take only a share of what the archive may unpack to. */
const STRINGS_SHARE = 1 / 4;
const OTHERS_SHARE = 1 / 40;
/** Excel allows 255. */
const LONGEST_FORMAT = 1000;

export type Sheet = {name: string; part: string; isHidden: boolean};
export type Book = {sheets: Sheet[]; strings: string[]; showerOf(style: number): Show};
type Link = {id: string | undefined; type: string; part: string};

export async function readBook(parts: Parts, numfmt: typeof Numfmt, mostUnpacked: number): Promise<Book> {
  const held = (part: string, share = OTHERS_SHARE): string => {
    const most = mostUnpacked * share;
    if ((parts.archive.sizeOf(part) ?? 0) <= Math.max(most, 1e6)) return part;
    throw new Problem(
      undefined,
      `its part ${part} unpacks to more than ${most.toLocaleString('en-US')} bytes, and would be held in memory. To read it, raise ${option('maxUnpackedSize')}.`,
    );
  };
  const linksOf = (part: string): Promise<Link[]> =>
    readLinks(parts, held(posix.join(posix.dirname(part), '_rels', `${posix.basename(part)}.rels`)));
  const main = (await linksOf('')).find(({type}) => type === 'officeDocument')?.part ?? 'xl/workbook.xml';
  checkKind(parts, main);
  const links = await linksOf(main);
  const {sheets, is1904} = await readSheetList(parts, held(main), links);
  const [stylesPart, stringsPart] = ['styles', 'sharedStrings'].map(
    (wanted) => links.find(({type, part}) => type === wanted && parts.archive.sizeOf(part))?.part,
  );
  const patterns = stylesPart ? await readPatterns(parts, held(stylesPart), numfmt) : [];
  const showers: Show[] = [];
  return {
    sheets,
    strings: stringsPart ? await readStrings(parts, held(stringsPart, STRINGS_SHARE)) : [],
    showerOf: (style) =>
      patterns[style] ? (showers[style] ??= showerFor(numfmt, patterns[style], is1904)) : plainNumber,
  };
}

function checkKind({archive}: Parts, main: string): void {
  const has = (part: string): boolean => archive.sizeOf(part) !== undefined;
  const refuse = (what: string): Problem => new Problem(undefined, `it is ${what}.`);
  if (has('content.xml')) throw refuse('an OpenDocument file (.ods). Save the sheet as .xlsx or CSV');
  if (main.endsWith('.bin')) throw refuse('a binary workbook (.xlsb). Save it as .xlsx or CSV');
  if (/^(word|ppt)\//.test(main)) throw refuse('a Word or PowerPoint file, and not a workbook');
  if (!has(main)) throw refuse('a zip archive, and not an .xlsx workbook. Unpack it first');
}

async function readLinks(parts: Parts, part: string): Promise<Link[]> {
  const links: Link[] = [];
  if (parts.archive.sizeOf(part) === undefined) return links;
  const folder = posix.dirname(posix.dirname(part));
  await parts.visit(part, {
    open(name, {Id: id, Type: type = '', Target: target = ''}) {
      if (name === 'Relationship')
        links.push({id, type: posix.basename(type), part: posix.resolve('/', folder, target).slice(1)});
    },
  });
  return links;
}

async function readSheetList(parts: Parts, main: string, links: Link[]): Promise<{sheets: Sheet[]; is1904: boolean}> {
  const byId = new Map(links.map((link) => [link.id, link]));
  const sheets: Sheet[] = [];
  let is1904 = false;
  await parts.visit(main, {
    open(tag, attributes, parent) {
      if (tag === 'workbookPr' && parent === 'workbook') is1904 = /^(1|true)$/.test(attributes.date1904 ?? '');
      if (tag !== 'sheet') return;
      const {name = '', state = 'visible'} = attributes;
      const link = byId.get(Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1]);
      if (link) sheets.push({name: unescapeText(name), part: link.part, isHidden: state !== 'visible'});
      // Old macro modules are listed as hidden sheets with no part.
      else if (state === 'visible') throw new Error(`the sheet ${name} is missing`);
    },
  });
  if (sheets.length === 0) throw new Error('it lists no sheets');
  return {sheets, is1904};
}

/** The number format of each style. */
async function readPatterns(parts: Parts, part: string, numfmt: typeof Numfmt): Promise<string[]> {
  const own = new Map<number, string>();
  const ids: number[] = [];
  await parts.visit(part, {
    open(name, {numFmtId = '0', formatCode = ''}, parent) {
      if (name === 'numFmt' && parent === 'numFmts' && formatCode.length <= LONGEST_FORMAT)
        own.set(Number(numFmtId), formatCode);
      if (name === 'xf' && parent === 'cellXfs') ids.push(Number(numFmtId));
    },
  });
  return ids.map((id) => own.get(id) ?? (id >= 0 && id <= 81 ? numfmt.getFormatFromId(id) : ''));
}

/** Whether this is text that a cell shows. `rPh` holds a guide to its pronunciation. */
export const isShownText = (parent?: string, grandparent?: string): boolean => parent === 't' && grandparent !== 'rPh';

async function readStrings(parts: Parts, part: string): Promise<string[]> {
  const strings: string[] = [];
  let whole = '';
  await parts.visit(part, {
    open(name) {
      if (name === 'si') whole = '';
    },
    text(text, parent, grandparent) {
      if (isShownText(parent, grandparent)) whole += text;
    },
    close(name) {
      if (name === 'si') strings.push(unescapeText(whole));
    },
  });
  return strings;
}
