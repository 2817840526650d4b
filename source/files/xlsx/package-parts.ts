// The fixed parts of a workbook with one sheet.
const DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
const SCHEMAS = 'http://schemas.openxmlformats.org';
const MAIN = `${SCHEMAS}/spreadsheetml/2006/main`;
const LINKS = `${SCHEMAS}/officeDocument/2006/relationships`;

export const SHEET_PART = 'xl/worksheets/sheet1.xml';
/** Places in the list of styles below. */
export const STYLE = {date: 1, datetime: 2, whole: 3};

const links = (...targets: Array<[type: string, target: string]>): string =>
  `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">` +
  targets.map(([type, to], at) => `<Relationship Id="rId${at + 1}" Type="${LINKS}/${type}" Target="${to}"/>`).join('') +
  '</Relationships>';
const typed = (part: string, type: string): string =>
  `<Override PartName="/${part}" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${type}+xml"/>`;
const style = (format: number): string =>
  `<xf numFmtId="${format}" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>`;

export const FIXED_PARTS = Object.entries({
  '[Content_Types].xml':
    `<Types xmlns="${SCHEMAS}/package/2006/content-types">` +
    '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>' +
    '<Default Extension="xml" ContentType="application/xml"/>' +
    `${typed('xl/workbook.xml', 'sheet.main')}${typed(SHEET_PART, 'worksheet')}${typed('xl/styles.xml', 'styles')}</Types>`,
  '_rels/.rels': links(['officeDocument', 'xl/workbook.xml']),
  'xl/workbook.xml': `<workbook xmlns="${MAIN}" xmlns:r="${LINKS}"><sheets><sheet name="Sheet1" sheetId="1" r:id="rId1"/></sheets></workbook>`,
  'xl/_rels/workbook.xml.rels': links(['worksheet', 'worksheets/sheet1.xml'], ['styles', 'styles.xml']),
  'xl/styles.xml':
    `<styleSheet xmlns="${MAIN}"><numFmts count="2"><numFmt numFmtId="164" formatCode="yyyy\\-mm\\-dd"/>` +
    '<numFmt numFmtId="165" formatCode="yyyy\\-mm\\-dd\\ hh:mm:ss"/></numFmts>' +
    '<fonts count="1"><font><sz val="11"/><name val="Calibri"/></font></fonts>' +
    '<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>' +
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>' +
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>' +
    `<cellXfs count="4">${[0, 164, 165, 1].map(style).join('')}</cellXfs>` +
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>',
}).map(([name, xml]) => ({name, xml: DECLARATION + xml}));

/** A date or a number in a column that is too narrow would show as `###`. */
export function sheetStart(lastCell: string, columns: number): string {
  const widths = `<cols><col min="1" max="${columns}" width="20" customWidth="1"/></cols>`;
  return `${DECLARATION}<worksheet xmlns="${MAIN}"><dimension ref="A1:${lastCell}"/>${widths}<sheetData>`;
}

export const SHEET_END = '</sheetData></worksheet>';
