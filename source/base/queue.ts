/** First in, first out, without the cost of `Array.prototype.shift` on a long array. */
export class Queue<Item> {
  #items: Array<Item | undefined> = [];
  #head = 0;
  length = 0;

  push(item: Item): void {
    this.#items[this.#head + this.length++] = item;
  }

  at(position: number): Item | undefined {
    return this.#items[this.#head + position];
  }

  shift(): Item | undefined {
    if (this.length === 0) return undefined;
    const item = this.#items[this.#head];
    this.#items[this.#head++] = undefined;
    if (--this.length === 0) {
      this.#head = 0;
    } else if (this.#head > 1024 && this.#head > this.length) {
      this.#items = this.#items.slice(this.#head, this.#head + this.length);
      this.#head = 0;
    }
    return item;
  }

  clear(): void {
    this.#items = [];
    this.#head = this.length = 0;
  }
}
