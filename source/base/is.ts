export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

/** What `naAction: 'ignore'` passes through. */
export function isNa(value: unknown): boolean {
  return value === null || value === undefined || Number.isNaN(value);
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return (isObject(value) || typeof value === 'function') && typeof (value as {then?: unknown}).then === 'function';
}

/** An object literal, from this realm or another (a test sandbox), or an object with no prototype. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (!isObject(value)) return false;
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === Object.prototype || prototype === null) return true;
  return Object.getPrototypeOf(prototype) === null && prototype.constructor?.name === 'Object';
}

export function isTypedArray(value: unknown): value is ArrayBufferView & ArrayLike<unknown> {
  return ArrayBuffer.isView(value) && 'length' in value;
}

/** Node's Buffer, known without the global that other runtimes lack. */
export function isBuffer(value: unknown): boolean {
  return isTypedArray(value) && (value.constructor as {isBuffer?(value: unknown): boolean})?.isBuffer?.(value) === true;
}

export function bytesOf(value: ArrayBufferView | ArrayBuffer): Uint8Array {
  return ArrayBuffer.isView(value)
    ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
    : new Uint8Array(value);
}

export function isIterable(value: unknown): value is Iterable<unknown> {
  return isObject(value) && typeof (value as Iterable<unknown>)[Symbol.iterator] === 'function';
}

export function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return isObject(value) && typeof (value as AsyncIterable<unknown>)[Symbol.asyncIterator] === 'function';
}

export function textOf(fn: object): string {
  return Function.prototype.toString.call(fn);
}

export function hasHiddenText(fn: object): boolean {
  return /\{\s*\[native code\]\s*\}\s*$/.test(textOf(fn));
}

/** Plain assignment to `__proto__` would change the prototype instead. */
export function setOwn(target: object, key: string | number, value: unknown): void {
  if (key === '__proto__') {
    Object.defineProperty(target, key, {value, enumerable: true, writable: true, configurable: true});
  } else {
    (target as Record<string | number, unknown>)[key] = value;
  }
}

export function noop(): void {}
