export function range(length: number, start = 0): number[] {
  return Array.from({length}, (_, offset) => start + offset);
}

export type Tracked<Value> = AsyncIterable<Value> & {opened: number; read: number; closed: number};

/** A source that can start over and counts what is done to it. An `Error` among the values is thrown. */
export function tracked<Value>(values: Iterable<Value | Error>): Tracked<Value> {
  const source: Tracked<Value> = {
    opened: 0,
    read: 0,
    closed: 0,
    async *[Symbol.asyncIterator]() {
      source.opened++;
      try {
        for (const value of values) {
          if (value instanceof Error) throw value;
          source.read++;
          yield value;
        }
      } finally {
        source.closed++;
      }
    },
  };
  return source;
}
