/** First in, first out, without the cost of `Array.prototype.shift` on a long array. */
export class Queue<Item> {
  length = 0;
  /** A ring, whose length is a power of two. */
  #items = new Array<Item | undefined>(8);
  #head = 0;

  push(item: Item): void {
    if (this.length === this.#items.length) this.#grow();
    this.#items[(this.#head + this.length++) & (this.#items.length - 1)] = item;
  }

  at(position: number): Item | undefined {
    return position < this.length ? this.#items[(this.#head + position) & (this.#items.length - 1)] : undefined;
  }

  shift(): Item | undefined {
    if (this.length === 0) return undefined;
    const item = this.#items[this.#head];
    this.#items[this.#head] = undefined;
    this.#head = (this.#head + 1) & (this.#items.length - 1);
    this.length--;
    return item;
  }

  clear(): void {
    this.#items = new Array<Item | undefined>(8);
    this.#head = this.length = 0;
  }

  #grow(): void {
    const grown = new Array<Item | undefined>(this.length * 2);
    for (let position = 0; position < this.length; position++) grown[position] = this.at(position);
    this.#items = grown;
    this.#head = 0;
  }
}
