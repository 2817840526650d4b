import {describeLabel} from '../../base/describe.js';
import {CheckpointedError} from '../../base/errors.js';
import {arrowPairs, plainCell, plainCells, polarsCells} from './cells.js';
import * as shapes from './shapes.js';

/** `index` is absent where the library has no labels. */
type TableCopy = {names: string[]; cells: unknown[][]; length: number; index?: unknown[]};
type SeriesCopy = {values: unknown[]; index?: unknown[]};

/** Nothing is copied until `read` is called. */
export type ForeignTable = {read(): TableCopy};
export type ForeignSeries = {name?: string | undefined; read(): SeriesCopy};

/** A table of Arquero, Apache Arrow, nodejs-polars or Danfo.js. */
export function foreignTable(input: unknown): ForeignTable | undefined {
  if (shapes.isPolarsFrame(input)) {
    return table(() => {
      const columns = input.getColumns();
      const cells = columns.map(polarsCells);
      return {names: columns.map(({name}) => name), cells, length: cells[0]?.length ?? 0};
    });
  }
  if (shapes.isPolarsLazyFrame(input)) {
    throw new CheckpointedError(
      'INVALID_SOURCE',
      'A lazy polars frame has no rows yet. Use Frame.from(await lazyFrame.collect()).',
    );
  }
  if (shapes.isArqueroTable(input)) {
    return table(() => {
      const names = input.columnNames();
      // `array` heeds the filter and the order. `column` does not, and may be an Arrow vector.
      const cells = names.map((name) => {
        const column = input.column(name);
        return plainCells(input.array(name), shapes.isArrowVector(column) ? column.type : undefined);
      });
      return {names, cells, length: input.numRows()};
    });
  }
  if (shapes.isArrowTable(input)) {
    return table(() => {
      const names = input.schema.fields.map(({name}) => name);
      const cells = names.map((_, place) => plainCell(input.getChildAt(place)) as unknown[]);
      return {names, cells, length: input.numRows};
    });
  }
  if (shapes.isDanfo(input) && !input.$isSeries) {
    return table(() => {
      const names = [...input.columns];
      // A frame made from a flat list has bare cells for rows.
      const rows = input.values.map((row) => (Array.isArray(row) ? (row as unknown[]) : [row]));
      const cells = names.map((_, place) => rows.map((row) => plainCell(row[place])));
      return {names, cells, length: rows.length, index: [...input.index]};
    });
  }
  return undefined;
}

function table(copy: () => TableCopy): ForeignTable {
  return {
    read() {
      const copied = copy();
      const unseen = new Set(copied.names);
      const twice = copied.names.find((name) => !unseen.delete(name));
      if (twice === undefined) return copied;
      throw new CheckpointedError(
        'INVALID_DATA',
        `The column ${describeLabel(twice)} appears twice. Give each its own name.`,
      );
    },
  };
}

/** A series of nodejs-polars or Danfo.js, an Arrow vector, or an Arrow row, which its field names label. */
export function foreignSeries(input: unknown): ForeignSeries | undefined {
  if (shapes.isPolarsSeries(input)) return {name: input.name || undefined, read: () => ({values: polarsCells(input)})};
  if (shapes.isArrowRow(input)) {
    return {
      read() {
        const pairs = arrowPairs(input);
        return {values: pairs.map(([, cell]) => cell), index: pairs.map(([name]) => name)};
      },
    };
  }
  if (shapes.isArrowVector(input)) return {read: () => ({values: plainCells(input, input.type)})};
  if (shapes.isDanfo(input) && input.$isSeries) {
    const [name] = [input.columns].flat();
    // Danfo calls a series with no name '0'.
    return {
      name: name === '0' ? undefined : name,
      read: () => ({values: plainCells(input.values), index: [...input.index]}),
    };
  }
  return undefined;
}
