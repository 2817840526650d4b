const EDITIONS = [0, 1, 2];

export const show = (value) => (value === undefined ? 'undefined' : JSON.stringify(value));

export function tally(items) {
  const counts = new Map();
  for (const item of items) counts.set(item, (counts.get(item) ?? 0) + 1);
  return counts;
}

/** The input, the version and the function's constant, as they are edited between runs. */
export class Story {
  rows;
  edition = 0;
  version = 0;
  paid = [];
  allowed = new Map();
  isOpen = false;
  #nextLabel = 100;

  constructor(scenario) {
    this.scenario = scenario;
    this.readsIndex = scenario.mapper === 'readsIndex';
    this.dedupes = /dedupe/i.test(scenario.mapper);
    this.isBatched = scenario.mapper.startsWith('batched');
    // These are not told their labels, so the model could not tell their entries apart.
    if ((scenario.mapper === 'batched' || scenario.mapper === 'noContext') && scenario.labels === 'text')
      this.scenario = {...scenario, labels: 'number'};
    this.rows = scenario.values.map((value) => this.#row(value));
  }

  /** The edition that a number stands for. With `dedupe`, the definition is not edited. */
  editionFor(number) {
    return this.dedupes ? 0 : EDITIONS[number % EDITIONS.length];
  }

  #row(value) {
    return {label: this.scenario.labels === 'text' ? `r${this.#nextLabel++}` : this.#nextLabel++, value};
  }

  edit({kind, at, to, value}) {
    const {rows} = this;
    if (kind === 'insert') rows.splice(at % (rows.length + 1), 0, this.#row(value));
    else if (rows.length === 0) return;
    else if (kind === 'change') rows[at % rows.length].value = value;
    else if (kind === 'remove') rows.splice(at % rows.length, 1);
    else rows.splice(to % rows.length, 0, ...rows.splice(at % rows.length, 1));
  }

  get pairs() {
    return this.rows.map(({label, value}, cursor) => [this.scenario.labels === 'position' ? cursor : label, value]);
  }

  /** What the function gives under the current version. It tells what it was made from. */
  expected(value, index, edition = this.edition) {
    if (value === null && !this.readsIndex && edition === 0 && this.version === 0) return undefined;
    return `${show(value)}${this.readsIndex ? ` at ${index}` : ''}, version ${this.version}, edition ${edition}`;
  }

  /** The edition that made a result, or `undefined` if that is no result for this entry and version. */
  editionOf(result, value, index) {
    return EDITIONS.find((edition) => this.expected(value, index, edition) === result);
  }

  get labelCounts() {
    return this.readsIndex || (this.scenario.labels === 'text' && !this.dedupes);
  }

  /** Entries of one kind can take each other's results. */
  kindOf(value, index) {
    return `${show(value)}${this.labelCounts ? ` at ${index}` : ''}, version ${this.version}`;
  }

  /** Each edition may pay for a kind as many times as any one input has had it, and no more. */
  allowPayments() {
    for (const [kind, count] of tally(this.pairs.map(([index, value]) => this.kindOf(value, index)))) {
      this.allowed.set(kind, Math.max(this.dedupes ? 1 : count, this.allowed.get(kind) ?? 0));
    }
  }
}
