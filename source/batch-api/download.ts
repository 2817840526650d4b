import type {Host, Line, SavedBatch} from '../calls/batch-api.js';
import {customIdOf, type State} from './provider.js';

const ANSWERS_PER_WRITE = 200;

/** The results lack lines that the provider says it has run. */
export class ShortDownload extends Error {}

/** Saves every answer of a batch that has ended, whether or not an entry waits for it. Gives the errors, by line. */
export async function download(
  batch: SavedBatch,
  state: State & {kind: 'ended'},
  host: Host,
  signal: AbortSignal,
): Promise<Map<Line, Error>> {
  const unseen = new Map(batch.lines.map((line) => [customIdOf(batch.token, line), line]));
  const errors = new Map<Line, Error>();
  const answers: Array<[Line, unknown]> = [];
  let successes = 0;
  for await (const {customId, body, error} of state.results(signal)) {
    signal.throwIfAborted();
    if (body !== undefined) successes++;
    const line = unseen.get(customId);
    unseen.delete(customId);
    if (!line || host.hasAnswer(line)) continue;
    if (error) errors.set(line, error);
    else if (body !== undefined) answers.push([line, body]);
    if (answers.length === ANSWERS_PER_WRITE) await host.saveAnswers(answers.splice(0));
  }
  signal.throwIfAborted();
  await host.saveAnswers(answers);
  // A missing line would pass for one that never ran, and be bought again.
  const missing = Math.max(state.successes - successes, state.isWhole ? unseen.size : 0);
  if (missing > 0) throw new ShortDownload(`its results lack ${missing} of its ${batch.lines.length} requests`);
  return errors;
}
