import {Checkpoint, safeMap, type Store} from 'checkpointed';
import {indexedDbStore} from 'checkpointed/browser';
import {deferred, rejection} from '../../support/async.js';
import {range} from '../../support/sources.js';
import type {PageTest} from './tap.js';

export async function linesOf(store: Store): Promise<string[]> {
  const open = await store.open('read');
  const all: string[] = [];
  for await (const {lines} of open.scan()) all.push(...lines);
  await open.close();
  return all;
}

function answerTo<Result>(request: IDBRequest<Result>): Promise<Result> {
  return new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
}

/** How many lines the database has, of any generation. */
async function countKept(job: string): Promise<number> {
  const database = await answerTo(indexedDB.open(`checkpointed:${job}`));
  const lines = database.transaction('lines').objectStore('lines');
  return answerTo(lines.count(IDBKeyRange.lowerBound([]))).finally(() => database.close());
}

export function storeTests(t: PageTest): void {
  t.test('a reader makes no database', async (t) => {
    await new Checkpoint(indexedDbStore({job: 'unread'})).status();
    t.notOk((await indexedDB.databases()).some(({name}) => name === 'checkpointed:unread'));
  });

  t.test('a rewrite that fails changes nothing and leaves nothing', async (t) => {
    const store = indexedDbStore({job: 'cut'});
    const writer = await store.open('write');
    await writer.append(['a', 'b']);
    async function* groups(): AsyncGenerator<string[]> {
      yield ['c'];
      throw new Error('Cut');
    }
    t.has(await rejection(writer.replace(groups())), {message: 'Cut'});
    await writer.close();
    t.strictSame(await linesOf(store), ['a', 'b']);
    t.equal(await countKept('cut'), 2);
  });

  t.test('replaced lines are removed once nobody reads them', async (t) => {
    const store = indexedDbStore({job: 'space'});
    const checkpoint = new Checkpoint(store);
    await safeMap(range(1200), (number) => number, {checkpoint, concurrency: 100});
    t.strictSame((await checkpoint.results()).values, range(1200));
    const reader = await store.open('read');
    await checkpoint.clear();
    t.ok((await countKept('space')) > 1200);
    await reader.close();
    await checkpoint.clear();
    t.equal(await countKept('space'), 1);
  });

  t.test('a run whose database is deleted stops, and frees the job', async (t) => {
    const checkpoint = new Checkpoint(indexedDbStore({job: 'deleted'}));
    const [reached, gate] = [deferred(), deferred()];
    let calls = 0;
    const running = rejection(safeMap(range(5), () => (calls++, reached.resolve(), gate.promise), {checkpoint}));
    await reached.promise;
    await answerTo(indexedDB.deleteDatabase('checkpointed:deleted'));
    gate.resolve();
    t.match((await running).message, /database was deleted/);
    t.equal(calls, 1);
    t.strictSame((await safeMap([1], (number) => number, {checkpoint})).values, [1]);
  });
}
