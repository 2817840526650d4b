/**
 * Keeps one checkpoint as a list of lines that only grows. The library does all the rest: encoding, checksums and
 * matching. A line is well-formed text with no line feed and no NUL character.
 */
export interface Store {
  /** Names the checkpoint in messages, so it must hold no password. */
  readonly name: string;
  /**
   * One writer at a time: while there is one, `'write'` must reject with an error whose `code` is
   * `'CHECKPOINT_LOCKED'`, and a writer that dies must free the store. Readers may come at any time, and must not
   * change it. A checkpoint that does not exist yet has no lines.
   */
  open(access: 'read' | 'write'): Promise<OpenStore>;
  /** @internal Whether a writer has it open now. It takes no lock, and changes nothing. */
  isBeingWritten?(): Promise<boolean>;
}

/** A store that is open. `scan` is called first and once, and `close` last. */
export interface OpenStore {
  /**
   * Every line in order, in groups of a size that suits the store. An address is any number by which `read` can find
   * the line again until `close`, even if a writer replaces the lines meanwhile.
   */
  scan(): AsyncIterable<{lines: string[]; addresses: number[]}>;
  /** The lines at these addresses, in the same order. It may overlap an `append`. */
  read(addresses: number[]): string[] | Promise<string[]>;
  /**
   * Adds lines, and gives their addresses once they would outlive this process. Appends never overlap. One that
   * fails may leave its first lines behind, but no part of a line.
   */
  append(lines: string[]): number[] | Promise<number[]>;
  /** Swaps all the lines for these, or, if anything fails, none. `read` is called while `groups` is iterated. */
  replace(groups: AsyncIterable<string[]>): Promise<void>;
  /** @internal Resolves once the lines so far would outlive a power cut too. */
  sync?(): Promise<void>;
  /** @internal Writes ASCII text over the start of the first line, all or nothing. It spares an upgrade a whole copy. */
  overwriteStart?(text: string): Promise<void>;
  /**
   * For a store whose lock can end early, as with a connection. It calls the listener when that happens, or at once if
   * it has, and the run starts no more calls. Every later `append` must fail.
   * @internal
   */
  onLockLost?(listener: (error: unknown) => void): void;
  /** Lets go of everything, the writer's lock included. */
  close(): Promise<void>;
}
