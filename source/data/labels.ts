import {isObject, isPlainObject} from '../base/is.js';
import {labelText} from './label-text.js';

/** A map keyed by label. Dates, arrays and plain objects match by content, as they must after being stored. */
export class LabelMap<Value> {
  readonly #byIdentity = new Map<unknown, Value>();
  readonly #byContent = new Map<string, Value>();

  get(label: unknown): Value | undefined {
    return hasContent(label) ? this.#byContent.get(labelText(label)) : this.#byIdentity.get(label);
  }

  set(label: unknown, value: Value): void {
    if (hasContent(label)) this.#byContent.set(labelText(label), value);
    else this.#byIdentity.set(label, value);
  }
}

function hasContent(label: unknown): label is object {
  if (!isObject(label)) return false;
  return (
    isPlainObject(label) ||
    Array.isArray(label) ||
    ArrayBuffer.isView(label) ||
    [Date, URL, RegExp, Map, Set].some((type) => label instanceof type)
  );
}

/** Where each label stands in a list that only grows. It reads the list on first use. */
export class Positions {
  readonly #found = new LabelMap<number | number[]>();
  #read = 0;
  /** While every label read is its own position, no map is needed. */
  #positional = 0;

  constructor(private readonly labels: readonly unknown[]) {}

  of(label: unknown): readonly number[] {
    while (this.#read < this.labels.length) this.#note(this.#read++);
    const found = this.#found.get(label) ?? [];
    const mapped = typeof found === 'number' ? [found] : found;
    const isPosition = Number.isInteger(label) && (label as number) >= 0 && (label as number) < this.#positional;
    return isPosition ? [label as number, ...mapped] : mapped;
  }

  #note(position: number): void {
    const label = this.labels[position];
    if (label === position && this.#positional === position) {
      this.#positional++;
      return;
    }
    const found = this.#found.get(label);
    if (Array.isArray(found)) found.push(position);
    else this.#found.set(label, found === undefined ? position : [found, position]);
  }
}

export function defaultLabels(length: number): number[] {
  const labels = new Array<number>(length);
  for (let position = 0; position < length; position++) labels[position] = position;
  return labels;
}

export function sameLabels(left: readonly unknown[], right: readonly unknown[]): boolean {
  return (
    left.length === right.length &&
    left.every((label, position) => {
      const other = right[position];
      return (
        Object.is(label, other) || (hasContent(label) && hasContent(other) && labelText(label) === labelText(other))
      );
    })
  );
}

/** The union of lists of labels, in first-seen order. The nth repeat of a label lines up with the nth. */
export class LabelUnion {
  readonly labels: unknown[] = [];
  readonly #positions = new LabelMap<number[]>();

  /** Where each of `labels` stands in the union. */
  place(labels: readonly unknown[]): number[] {
    const repeats = new Map<number[], number>();
    return labels.map((label) => {
      let positions = this.#positions.get(label);
      if (!positions) this.#positions.set(label, (positions = []));
      const nth = repeats.get(positions) ?? 0;
      repeats.set(positions, nth + 1);
      return (positions[nth] ??= this.labels.push(label) - 1);
    });
  }
}
