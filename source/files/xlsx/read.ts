import {messageOf} from '../../base/describe.js';
import {CheckpointedError} from '../../base/errors.js';
import {missingPeer} from '../../base/peer.js';
import type {Found} from '../found.js';
import {DEFAULT_ROW_SIZE, type ReadOptions} from '../options.js';
import {Problem} from '../problem.js';
import type {SteadyFile} from '../steady-file.js';
import {readTable, type RowGroup, type TableRecord} from '../table/read.js';
import {DEFAULT_UNPACKED_SIZE} from '../unpacked-size.js';
import {openArchive} from './archive.js';
import {readBook, type Sheet} from './book.js';
import {findSheet, guessSheet} from './choose-sheet.js';
import {withoutMargin} from './margin.js';
import {SheetVisitor} from './sheet.js';
import {Parts} from './xml.js';

export async function* readWorkbook(file: SteadyFile, options: ReadOptions, found: Found): AsyncGenerator<RowGroup> {
  try {
    yield* readTable(readRecords(file, options, found), options, found);
  } catch (error) {
    if (error instanceof Problem || error instanceof CheckpointedError) throw error;
    const reason = messageOf(error).replace(/\.$/, '');
    throw new Problem(undefined, `it is damaged or cut short, or is not an .xlsx workbook (${reason}).`);
  }
}

async function* readRecords(file: SteadyFile, options: ReadOptions, found: Found): AsyncGenerator<TableRecord[]> {
  const missing = missingPeer('Reading a workbook', 'yauzl saxes numfmt');
  const [yauzl, saxes, numfmt] = await Promise.all([
    import('yauzl').catch(missing),
    import('saxes').catch(missing),
    import('numfmt').catch(missing),
  ]);
  const {maxRowSize = DEFAULT_ROW_SIZE, maxUnpackedSize = DEFAULT_UNPACKED_SIZE} = options;
  const parts = new Parts(await openArchive(yauzl, file, maxUnpackedSize), saxes.SaxesParser, maxRowSize);
  const book = await readBook(parts, numfmt, maxUnpackedSize);
  async function* recordsOf(sheet: Sheet, visitor = new SheetVisitor(book, maxRowSize)): AsyncGenerator<TableRecord[]> {
    for await (const records of parts.steps(sheet.part, visitor, () => visitor.take()))
      if (records.length > 0) yield records;
  }
  const hasData = async (sheet: Sheet): Promise<boolean> => {
    const batches = recordsOf(sheet);
    const {done} = await batches.next();
    await batches.return(undefined);
    return !done;
  };
  const sheet =
    options.sheet === undefined ? await guessSheet(book.sheets, hasData, found) : findSheet(book.sheets, options.sheet);
  if (!sheet) return;
  found.sheet = sheet.name;
  const visitor = new SheetVisitor(book, maxRowSize);
  let isSaid = false;
  const sayUnsaved = (): void => {
    if (isSaid || visitor.unsaved === undefined) return;
    isSaid = true;
    found.onGuess(
      `Formulas with no saved value, the first in ${visitor.unsaved}, were read as empty. Open the workbook in a spreadsheet and save it.`,
    );
  };
  for await (const records of withoutMargin(recordsOf(sheet, visitor), () => recordsOf(sheet))) {
    sayUnsaved();
    yield records;
  }
  sayUnsaved();
}
