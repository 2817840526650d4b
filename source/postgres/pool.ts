// The public types lead here, so this file must not import pg's: a user may not have them.

/** What is used of a `pg.Pool`. */
export type Pool = {connect(): Promise<unknown>; readonly totalCount: number};

export function isPool(value: unknown): value is Pool {
  return typeof (value as Pool | null)?.connect === 'function' && 'totalCount' in (value as object);
}
