import type {Format} from './options.js';
import type {ColumnTypes} from './parquet/kept-type.js';

/** How a file is being read. The readers fill it in as they find out. */
export type Found = {
  format?: Format;
  sheet?: string;
  columnTypes?: ColumnTypes;
  encoding?: string;
  separator?: string | undefined;
  /** For a guess that could be wrong, or something that was left out. The message names the option that overrides it. */
  onGuess(message: string): void;
};
