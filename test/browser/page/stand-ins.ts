// For what the shared test files take from Node. None is a global, so the library cannot come to rely on one.
export const setImmediate = (action: () => void): unknown => setTimeout(action);

export const captureWarnings = (): never[] => [];

/** As much of a Buffer as a polyfill would have in common with Node's. */
export class Buffer extends Uint8Array {
  static isBuffer = (value: unknown): boolean => value instanceof Buffer;
}
