const numbers = new WeakMap<WeakKey, number>();
let latest = 0;

/** A number that stands for this very object or symbol, and does not keep it alive. */
export function identityOf(value: WeakKey): number {
  let number = numbers.get(value);
  if (number === undefined) numbers.set(value, (number = ++latest));
  return number;
}
