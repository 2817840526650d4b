// The commands that need only a checkpoint.
import {count, describeLabel, describeUsage, printable} from '../base/describe.js';
import {isObject} from '../base/is.js';
import {toJson} from '../files/json-text.js';
import type {Row} from '../files/options.js';
import {writeRows} from '../files/write.js';
import type {Checkpoint} from '../jobs/checkpoint.js';
import {saveError} from '../values/saved-error.js';
import {print, say, UsageError} from './console.js';
import {checkOutput, inputsOf} from './place.js';
import {reasonOf} from './reason.js';
import {asJsonLines, fieldsOf} from './rows.js';

export async function status(checkpoint: Checkpoint, {json}: {json?: boolean}): Promise<void> {
  const figures = Object.entries(await checkpoint.status());
  if (json) await print([toJson(Object.fromEntries(figures.map(([name, value]) => [name, value ?? null])))]);
  else
    await print(
      figures.map(
        ([name, value]) => `${name.padEnd(9)} ${isObject(value) ? describeUsage(value) : (value ?? 'unknown')}`,
      ),
    );
}

export async function failures(checkpoint: Checkpoint, {json}: {json?: boolean}): Promise<void> {
  const failed = await checkpoint.failures();
  if (json) await print([toJson(failed.map((failure) => ({...failure, error: saveError(failure.error)})))]);
  else if (failed.length === 0) say('No entry has failed.');
  else
    await print(
      failed.map(
        ({index, error, attempts}) =>
          `index ${describeLabel(index)}, ${count(attempts, 'attempt')}: ${printable(reasonOf(error))}`,
      ),
    );
}

export async function exportResults(checkpoint: Checkpoint, {output}: {output?: string}): Promise<void> {
  let total = 0;
  async function* rows(): AsyncGenerator<Row> {
    for await (const [index, result] of checkpoint.entries()) {
      const fields = fieldsOf(result);
      total++;
      yield Object.hasOwn(fields, 'index') ? {index, result} : {index, ...fields};
    }
  }
  if (output === undefined) return void (await print(asJsonLines(rows())));
  checkOutput(output, {checkpoint: checkpoint.backing.name});
  for (const input of inputsOf(checkpoint.backing.name))
    checkOutput(output, {'input that the checkpoint is named after': input});
  await writeRows(output, rows(), {columns: ['index']});
  say(`Wrote ${count(total, 'row')} to ${output}.`);
}

export async function forget(checkpoint: Checkpoint, flags: {index?: string[]; failed?: boolean}): Promise<void> {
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
