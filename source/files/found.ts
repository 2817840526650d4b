import type {Format} from './options.js';

/** How a file is being read. The readers fill it in as they find out. */
export type Found = {
  format?: Format;
  encoding?: string;
  separator?: string | undefined;
  /** For a guess that could be wrong, or something that was left out. The message names the option that overrides it. */
  onGuess(message: string): void;
};
