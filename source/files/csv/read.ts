import {findLayout} from './layout.js';
import {RecordSplitter} from './records.js';
import type {Found} from '../found.js';
import {DEFAULT_ROW_SIZE, type ReadOptions} from '../options.js';
import {RowMaker, type RowGroup} from '../table/rows.js';

export type {RowGroup};

/** The first line by which Excel is told the separator. */
const SEPARATOR_LINE = /^"?sep=([^\r\n"])"?[,;\t|]*(?:\r\n?|\n|$)/i;

/** `sample` is the start of the text, and `rest` all that follows it. `isText` is for a `.txt` file. */
export async function* readCsv(
  sample: string,
  rest: AsyncIterable<string> | undefined,
  options: ReadOptions,
  found: Found,
  isText: boolean,
): AsyncGenerator<RowGroup> {
  const declared = SEPARATOR_LINE.exec(sample);
  const text = sample.slice(declared?.[0].length);
  const firstLine = declared ? 2 : 1;
  const separator = options.separator ?? declared?.[1];
  const {shape, guide} = findLayout({text, firstLine, isWhole: !rest}, {...options, separator}, isText, found);
  const splitter = new RecordSplitter(guide, firstLine, options.maxRowSize ?? DEFAULT_ROW_SIZE);
  const maker = new RowMaker(shape, options, found);
  const said = new Set<string>();
  const read = (piece: string, isLast: boolean): RowGroup => {
    const group = maker.take(splitter.split(piece, isLast));
    if (splitter.problem) throw splitter.problem;
    for (const [topic, message] of guide.guesses) {
      if (!said.has(topic)) found.onGuess(message);
      said.add(topic);
    }
    found.separator = guide.dialect.separator;
    return {...group, separator: found.separator};
  };
  const first = read(text, !rest);
  // The footer of a small file is then known before any row is given.
  if (!rest) maker.end();
  yield first;
  if (!rest) return;
  for await (const piece of rest) yield read(piece, false);
  yield read('', true);
  maker.end();
}
