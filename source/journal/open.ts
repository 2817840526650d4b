import type {Log} from '../checkpoint/log.js';
import type {Store} from './store.js';

/** The journal's code is loaded on first use, which keeps the import of the package quick. */
export async function openJournal(store: Store, access: 'read' | 'write'): Promise<Log> {
  const {Journal} = await import('./journal.js');
  return Journal.open(store, access);
}
