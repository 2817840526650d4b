import type {Row} from './options.js';

/** Spells rows for the spool, and then the spool for the file. */
export type Speller = {
  spell(row: Row): string;
  finish(spooled: AsyncIterable<string>): AsyncIterable<string | Uint8Array>;
};
