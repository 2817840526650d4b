// From format 1 to 2. Only the header changes, so a crash leaves one format or the other, and both hold everything.
import {groupsOf} from '../checkpoint/view.js';
import {HEADER_START, upgraded} from './header.js';
import type {OpenStore} from './store.js';

const MOST_PER_READ = 1000;

/** False if the store cannot do it, as when a database role may not update. */
export async function upgradeInPlace(store: OpenStore): Promise<boolean> {
  if (!store.overwriteStart) return false;
  return store.overwriteStart(HEADER_START).then(
    () => true,
    () => false,
  );
}

/** For any store. `addresses` are those of all its lines, in groups. */
export function upgradeByCopy(store: OpenStore, addresses: number[][]): Promise<void> {
  async function* groups(): AsyncGenerator<string[]> {
    let isFirst = true;
    for (const group of addresses.flatMap((scanned) => [...groupsOf(scanned, MOST_PER_READ)])) {
      const lines = await store.read(group);
      yield isFirst ? [upgraded(lines[0]), ...lines.slice(1)] : lines;
      isFirst = false;
    }
  }
  return store.replace(groups());
}
