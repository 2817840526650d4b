/** How a run ends. */
export type Ending =
  | {readonly kind: 'finished' | 'broken'; readonly cause?: undefined}
  /** With the cause `'failures'`, the error is made at the end, when all of them are known. */
  | {readonly kind: 'threw'; readonly error: unknown; readonly cause?: 'failures' | 'abort' | 'store'};

const rankOf = ({cause}: Ending): number => (cause === 'store' ? 2 : cause === 'abort' ? 1 : 0);

/** The first reason stands, but an abort outranks it, and so does a store's error, as results may be unsaved. */
export function strongerOf(earlier: Ending | undefined, later: Ending): Ending {
  return earlier && rankOf(earlier) >= rankOf(later) ? earlier : later;
}
