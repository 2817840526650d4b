import type {SaxesParser} from 'saxes';
import {noop} from '../../base/is.js';
import {option, Problem} from '../problem.js';
import type {Archive} from './archive.js';

const MOST_DEPTH = 100;
const PIECE_BYTES = 1 << 14;
const LEAST_RUN = 1 << 20;

export type Attributes = Readonly<Record<string, string | undefined>>;
/** Names come without their prefix, as some programs write `<x:row>`. */
export type Visitor = {
  open(name: string, attributes: Attributes, parent: string | undefined): void;
  text?(text: string, parent: string | undefined, grandparent: string | undefined): void;
  close?(name: string): void;
};

/** The XML parts of a workbook. */
export class Parts {
  constructor(
    readonly archive: Archive,
    private readonly Parser: typeof SaxesParser,
    private readonly mostCharacters: number,
  ) {}

  async visit(name: string, visitor: Visitor): Promise<void> {
    const steps = this.steps(name, visitor, noop);
    while (!(await steps.next()).done);
  }

  /** After each piece of the part, `take` gives what the visitor has gathered. */
  async *steps<Taken>(name: string, visitor: Visitor, take: () => Taken): AsyncGenerator<Taken> {
    const parser = new this.Parser({fileName: name});
    const path: string[] = [];
    // The parser holds a tag or a run of text until it ends.
    let run = 0;
    parser.on('opentag', (tag) => {
      const local = tag.name.slice(tag.name.indexOf(':') + 1);
      run = 0;
      visitor.open(local, tag.attributes as Attributes, path[path.length - 1]);
      if (path.push(local) > MOST_DEPTH) throw new Error(`${name} is nested too deeply`);
    });
    parser.on('closetag', () => {
      const local = path.pop()!;
      visitor.close?.(local);
    });
    const onText = (text: string): void => visitor.text?.(text, path[path.length - 1], path[path.length - 2]);
    parser.on('text', onText);
    parser.on('cdata', onText);
    let decoder: InstanceType<typeof TextDecoder> | undefined;
    for await (const chunk of this.archive.read(name)) {
      decoder ??= new TextDecoder(chunk[0] === 0xff ? 'utf-16le' : chunk[0] === 0xfe ? 'utf-16be' : 'utf-8', {
        fatal: true,
      });
      for (let at = 0; at < chunk.length; at += PIECE_BYTES) {
        const text = decoder.decode(chunk.subarray(at, at + PIECE_BYTES), {stream: true});
        if ((run += text.length) > Math.max(LEAST_RUN, this.mostCharacters)) throw this.#tooLong();
        parser.write(text);
        yield take();
      }
    }
    parser.close();
  }

  #tooLong(): Problem {
    const most = this.mostCharacters.toLocaleString('en-US');
    return new Problem(
      undefined,
      `it holds a text of over ${most} characters. To read it, raise ${option('maxRowSize')}.`,
    );
  }
}
