/** Splits text at line feeds, a piece at a time. */
export class LineSplitter {
  /** What follows the last line feed so far. */
  rest = '';

  /** The lines that end in this piece. */
  split(piece: string): string[] {
    const lines = piece.split('\n');
    lines[0] = this.rest + lines[0];
    this.rest = lines.pop()!;
    return lines;
  }
}
