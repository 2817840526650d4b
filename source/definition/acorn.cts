// CommonJS, since only `require` is lazy, synchronous and followed by bundlers. acorn is slow to load, and often unused.
// eslint-disable-next-line @typescript-eslint/no-require-imports
export = (): typeof import('acorn') => require('acorn');
