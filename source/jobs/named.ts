import {noop} from '../base/is.js';
import {Book} from '../checkpoint/book.js';
import {hold} from '../checkpoint/hold.js';
import type {Backing, Holder} from '../checkpoint/log.js';
import {Terms} from '../checkpoint/terms.js';
import {stateBetween} from '../definition/definition.js';
import {readDefinition} from '../definition/read.js';
import type {Job, OpenJob, Settings} from '../engine/settings.js';

type Preparation = {
  /** Runs only once no other run has the checkpoint. */
  flush?: (() => void) | undefined;
  /** Gives what is to be done when the run is over. */
  onBook?: (book: Book) => () => void;
};

/** Opens a checkpoint as its writer. */
export async function openForRun(backing: Backing, holder: Holder, prepare: Preparation): Promise<OpenJob> {
  const {log, release} = await hold(backing, holder, prepare.flush);
  try {
    const book = await Book.open(log, backing.codec);
    const onEnd = prepare.onBook?.(book);
    await book.catchUp();
    const finish = async (): Promise<void> => {
      onEnd?.();
      await book.finish();
    };
    return {book, release: () => finish().finally(release)};
  } catch (error) {
    await release().catch(noop);
    throw error;
  }
}

/** A job whose checkpoint the user named. `fn` is the function as the user wrote it. */
export function namedJob(backing: Backing, fn: object, settings: Settings, flush: (() => void) | undefined): Job {
  const onBook = (book: Book): (() => void) => {
    const {definitions} = book.ledger;
    const start = readDefinition(fn);
    let record = definitions.recordOf(start);
    if (record !== definitions.latest) book.stage(record);
    book.setTerms(new Terms(definitions, record, settings.onChange, settings.columnOrder));
    const noteState = (): void => {
      const {ignored = []} = record;
      const state = stateBetween(start, readDefinition(fn)).filter((name) => !ignored.includes(name));
      if (state.length > 0) book.stage((record = {...record, ignored: [...ignored, ...state]}));
    };
    // Early too, since a run that is killed never gets to its end.
    if (backing.durable) book.onFirstResult = noteState;
    return noteState;
  };
  return {isNamed: true, open: (holder) => openForRun(backing, holder, {flush, onBook}), conclude: noop};
}
