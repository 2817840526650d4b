const PAGE_BITS = 12;
const PAGE_MASK = (1 << PAGE_BITS) - 1;

type Page = Uint8Array | Uint32Array | Float64Array;

/** A growing list of numbers, off the heap. It grows without copying, and stretches of zeros take no memory. */
export class Column {
  readonly #pages: Array<Page | undefined> = [];

  constructor(private readonly PageType: new (length: number) => Page) {}

  get(position: number): number {
    const page = this.#pages[position >>> PAGE_BITS];
    return page === undefined ? 0 : page[position & PAGE_MASK];
  }

  set(position: number, value: number): void {
    let page = this.#pages[position >>> PAGE_BITS];
    if (page === undefined) {
      if (Object.is(value, 0)) return;
      page = this.#pages[position >>> PAGE_BITS] = new this.PageType(PAGE_MASK + 1);
    }
    page[position & PAGE_MASK] = value;
  }
}
