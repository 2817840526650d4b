// The commands that need only a checkpoint.
import {setTimeout} from 'node:timers/promises';
import {count, describeLabel, describeUsage, printable} from '../base/describe.js';
import {isObject} from '../base/is.js';
import {toJson} from '../files/json/text.js';
import type {Row} from '../files/options.js';
import type {Checkpoint, SavedFailure} from '../jobs/checkpoint.js';
import {saveError} from '../values/saved-error.js';
import {print, say, UsageError} from './console.js';
import type {WriteFlags} from './flags.js';
import {checkWriteFlags, writeOutput} from './output.js';
import {checkOutput, inputsOf, isRunning} from './place.js';
import {causeOf, reasonOf} from './reason.js';
import {asJsonLines, fieldsOf} from './rows.js';

const WATCH_MS = 1000;
const ROWS_SHOWN = 5;

export async function status(checkpoint: Checkpoint, {json, watch}: {json?: boolean; watch?: boolean}): Promise<void> {
  for (let shown: string[] = []; ;) {
    const start = performance.now();
    // Asked first, so that the last figures are those of the run's end.
    const running = await isRunning(checkpoint);
    const {batches, ...counts} = await checkpoint.status();
    const figures = Object.entries({...counts, ...((running || !json) && {running})});
    const lines = json
      ? [
          toJson({
            ...Object.fromEntries(figures.map(([name, value]) => [name, value ?? null])),
            ...(batches && {batches}),
          }),
        ]
      : figures.map(
          ([name, value]) => `${name.padEnd(9)} ${isObject(value) ? describeUsage(value) : (value ?? 'unknown')}`,
        );
    for (const {id, provider, entries, sentAt} of json ? [] : (batches ?? []))
      lines.push(printable(`${'batch'.padEnd(9)} ${id}: ${count(entries, 'row')}, sent to ${provider} at ${sentAt}`));
    if (lines.join() !== shown.join()) {
      const redraws = process.stdout.isTTY && process.env.TERM !== 'dumb' && !json;
      if (shown.length > 0 && !json) process.stdout.write(redraws ? `\u001B[${shown.length}A\u001B[J` : '\n');
      if (!(await print((shown = lines)))) return;
    }
    if (!watch || !running) return;
    // A large checkpoint is slow to read, and the run needs the machine.
    await setTimeout(Math.max(WATCH_MS, 4 * (performance.now() - start)));
  }
}

export async function failures(checkpoint: Checkpoint, {json}: {json?: boolean}): Promise<void> {
  const failed = await checkpoint.failures();
  if (json)
    return void (await print([toJson(failed.map((failure) => ({...failure, error: saveError(failure.error)})))]));
  if (failed.length === 0) return say('No entry has failed.');
  const byCause = new Map<string, SavedFailure[]>();
  for (const failure of failed) {
    const cause = causeOf(failure.error);
    if (byCause.has(cause)) byCause.get(cause)!.push(failure);
    else byCause.set(cause, [failure]);
  }
  const groups = [...byCause.values()].sort((left, right) => right.length - left.length);
  await print(
    groups.flatMap((group) => {
      const [{index, attempts, error}, ...rest] = group;
      const first = `index ${describeLabel(index)}, ${count(attempts, 'attempt')}: ${printable(reasonOf(error))}`;
      const others = rest
        .slice(0, ROWS_SHOWN - 1)
        .map((other) => describeLabel(other.index))
        .join(', ');
      const more = group.length > ROWS_SHOWN ? `, and ${group.length - ROWS_SHOWN} more` : '';
      return rest.length === 0
        ? [`1 row: ${first}`]
        : [`${group.length} rows, such as ${first}`, `  also index ${others}${more}`];
    }),
  );
  say('To try them again, type the run command again. To list every row, add --json here.');
}

export async function exportResults(checkpoint: Checkpoint, flags: WriteFlags): Promise<void> {
  const {output} = flags;
  let total = 0;
  async function* rows(): AsyncGenerator<Row> {
    for await (const [index, result] of checkpoint.entries()) {
      const fields = fieldsOf(result);
      total++;
      yield Object.hasOwn(fields, 'index') ? {index, result} : {index, ...fields};
    }
  }
  if (output === undefined) {
    checkWriteFlags(flags);
    return void (await print(asJsonLines(rows())));
  }
  checkOutput(output, {checkpoint: checkpoint.backing.name});
  for (const input of inputsOf(checkpoint.backing.name))
    checkOutput(output, {'input that the checkpoint is named after': input});
  await writeOutput(output, rows(), flags, ['index']);
  say(
    `Wrote ${count(total, 'row')} to ${output}.`,
    'To get them beside their input rows, add --saved-only to the run command.',
  );
}

export async function forget(
  checkpoint: Checkpoint,
  flags: {index?: string[]; failed?: boolean; batch?: string},
): Promise<void> {
  if (flags.batch !== undefined) {
    if (!(await checkpoint.forgetBatch(flags.batch)))
      throw new UsageError(`No batch ${flags.batch} is out. The status command lists those that are.`);
    say(`Forgot the batch ${flags.batch}. It was not cancelled, and the next run sends its rows again.`);
    if (!flags.index && !flags.failed) return;
  }
  if (!flags.index && !flags.failed) throw new UsageError('Say what to forget, with --index <i...> or --failed.');
  const wanted = new Set(flags.index);
  const unmatched = new Set(flags.index);
  const isWanted = (_: unknown, index: unknown): boolean => {
    if (index === undefined) return false;
    const label = typeof index === 'object' ? toJson(index).replace(/^"|"$/g, '') : String(index);
    unmatched.delete(label);
    return wanted.has(label);
  };
  // Results out of view have no index, so a warning that they were not looked at would only mislead.
  const results = flags.index ? await checkpoint.forget(isWanted, {all: true}) : 0;
  let failures = flags.index ? await checkpoint.forgetFailures(isWanted) : 0;
  if (flags.failed) failures += await checkpoint.forgetFailures();
  const saysFailures = failures > 0 || !flags.index;
  const parts = [
    (results > 0 || !saysFailures) && count(results, 'result'),
    saysFailures && count(failures, 'failure'),
  ];
  say(`Forgot ${parts.filter(Boolean).join(' and ')}.`);
  if (unmatched.size > 0) say(`There was none at index ${[...unmatched].join(', ')}.`);
}

export async function compact(checkpoint: Checkpoint): Promise<void> {
  await checkpoint.compact();
  say(`Compacted ${checkpoint.backing.name}.`);
}
