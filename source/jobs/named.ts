import {noop} from '../base/is.js';
import {warn} from '../base/warn.js';
import {Book} from '../checkpoint/book.js';
import {hold} from '../checkpoint/hold.js';
import type {Backing, Holder} from '../checkpoint/log.js';
import type {Job, OpenJob} from '../engine/settings.js';
import {digest} from '../values/canonical.js';
import type {Signature} from './signature.js';

/** Opens a checkpoint as its writer. `flush` runs only once no other run has it. */
export async function openForRun(
  backing: Backing,
  holder: Holder,
  prepare: {flush?: () => void; onBook?: (book: Book) => void},
): Promise<OpenJob> {
  const {log, release} = await hold(backing, holder, prepare.flush);
  try {
    const book = await Book.open(log, backing.codec);
    await book.catchUp();
    prepare.onBook?.(book);
    return {book, release};
  } catch (error) {
    await release().catch(noop);
    throw error;
  }
}

/** A job whose checkpoint the user named. */
export function namedJob(backing: Backing, signature: Signature, flush: (() => void) | undefined): Job {
  const onBook = (book: Book): void => {
    const {functionDigest, hasResults} = book.ledger;
    const current = digest(signature.text).slice(0, 32);
    if (current === functionDigest) return;
    if (functionDigest !== undefined && hasResults) {
      warn(
        'FUNCTION_CHANGED',
        `The function has changed since the checkpoint ${backing.name} was written. Results under the same version are still reused. ` +
          'If they are out of date, change `version` or clear the checkpoint.',
      );
    }
    book.stage({kind: 'function', digest: current});
  };
  return {isNamed: true, open: (holder) => openForRun(backing, holder, {flush, onBook}), conclude: noop};
}
