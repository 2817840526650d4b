import {findLayout} from './csv-layout.js';
import {RecordSplitter} from './csv-records.js';
import type {ReadOptions} from './options.js';
import {option, Problem} from './problem.js';
import {RowNamer, type RowGroup} from './table.js';

export type {RowGroup};

/** The first line by which Excel is told the separator. */
const SEPARATOR_LINE = /^"?sep=([^\r\n"])"?[,;\t|]*(?:\r\n?|\n|$)/i;

/** `sample` is the start of the text, and `rest` all that follows it. */
export async function* readCsv(
  sample: string,
  rest: AsyncIterable<string> | undefined,
  options: ReadOptions,
): AsyncGenerator<RowGroup> {
  const declared = SEPARATOR_LINE.exec(sample);
  const start = sample.slice(declared?.[0].length);
  const firstLine = declared ? 2 : 1;
  const separator = options.separator ?? declared?.[1];
  const layout = await findLayout(start, firstLine, rest === undefined, {...options, separator});
  const splitter = new RecordSplitter(layout.dialect, firstLine);
  const namer = new RowNamer(layout, options);
  async function* pieces(): AsyncGenerator<string | undefined> {
    if (start !== '') yield start;
    if (rest) yield* rest;
    yield undefined;
  }
  for await (const piece of pieces()) {
    const group = namer.name(await splitter.split(piece));
    if (splitter.problem) throw splitter.problem;
    yield {...group, separator: layout.dialect.separator};
  }
  if (typeof options.header === 'number' && !namer.hasHeader)
    throw new Problem(options.header, `the file ends before this line. Check ${option('header')}.`);
}
