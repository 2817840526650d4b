// The little of IndexedDB that the store uses. TypeScript's DOM types would apply to every other file too.
type Key = string | [generation: number, address: number];
type Range = {readonly lower: Key};
type Request<Result> = {result: Result; error: unknown; onsuccess(): void; onerror(): void};
type Opening = Request<Database> & {transaction: Transaction; onupgradeneeded(): void};
type Transaction = {
  error: unknown;
  objectStore(name: string): Table;
  abort(): void;
  oncomplete(): void;
  onabort(): void;
};

export type Table = {
  get<Value>(key: Key): Request<Value | undefined>;
  getAll<Value>(range: Range): Request<Value[]>;
  openKeyCursor(range: Range, direction: 'next' | 'prev'): Request<{key: [number, number]} | null>;
  add(value: unknown, key: Key): void;
  put(value: unknown, key: Key): void;
  delete(range: Range): void;
};

export type Database = {
  transaction(table: string, mode: 'readonly' | 'readwrite', options?: {durability: string}): Transaction;
  createObjectStore(name: string): void;
  close(): void;
  onclose(): void;
  onversionchange(): void;
};

declare const indexedDB: {open(name: string, version: number): Opening} | undefined;
declare const IDBKeyRange: {bound(lower: Key, upper: Key): Range};

const TABLE = 'lines';

/** `undefined` if there is no such database and it is not to be made. */
export function openDatabase(name: string, makes: boolean): Promise<Database | undefined> {
  if (typeof indexedDB === 'undefined') throw new Error('This runtime has no IndexedDB. On Node, use a file path.');
  const opening = indexedDB.open(name, 1);
  let isAbsent = false;
  opening.onupgradeneeded = () => {
    isAbsent = !makes;
    if (makes) opening.result.createObjectStore(TABLE);
    else opening.transaction.abort();
  };
  return new Promise((resolve, reject) => {
    opening.onsuccess = () => resolve(opening.result);
    opening.onerror = () => (isAbsent ? resolve(undefined) : reject(opening.error));
  });
}

/** Gives what `work` returned, once its transaction has been committed. Only `'sync'` waits for the disk. */
export function transact<Result>(
  database: Database,
  kind: 'read' | 'write' | 'sync',
  work: (table: Table) => Result,
): Promise<Result> {
  return new Promise((resolve, reject) => {
    const durability = kind === 'sync' ? 'strict' : 'relaxed';
    const transaction = database.transaction(TABLE, kind === 'read' ? 'readonly' : 'readwrite', {durability});
    transaction.onabort = () => reject(transaction.error ?? new Error('The browser gave up the transaction.'));
    const result = work(transaction.objectStore(TABLE));
    transaction.oncomplete = () => resolve(result);
  });
}

/** Both ends are included. */
export function between(first: Key, last: Key): Range {
  return IDBKeyRange.bound(first, last);
}
