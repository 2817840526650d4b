import {basename} from 'node:path';
import {checkpointedMap} from '../api/checkpointed-map.js';
import type {AnyOptions} from '../api/options.js';
import {plan} from '../api/plan.js';
import {count, describe} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import {remote} from '../bullmq/remote.js';
import type {AnyMapper} from '../calls/invoke.js';
import {traitsOf, withTraits} from '../calls/traits.js';
import {Entries} from '../data/pipeline.js';
import {sourceOfPairs} from '../data/source.js';
import {toJson} from '../files/json-text.js';
import {pathOf, type Row} from '../files/options.js';
import {outputFormatOf, writeRows} from '../files/write.js';
import {isPath} from '../jobs/backing.js';
import {Checkpoint} from '../jobs/checkpoint.js';
import {EXIT, print, say, UsageError} from './console.js';
import {mergeOptions, readOptionsOf, type RunFlags} from './flags.js';
import {Input} from './input.js';
import {Interrupts} from './interrupts.js';
import {loadModule} from './module.js';
import {checkOutput, defaultCheckpoint, isPostgres, placeOf, type Place} from './place.js';
import {isBadUsage, Report} from './report.js';
import {asJsonLines} from './rows.js';

/** `checkpointed run`. Gives the exit code. */
export async function run(modulePath: string, inputPath: string, flags: RunFlags): Promise<number> {
  const {queue, connection} = flags;
  if ((queue === undefined) !== (connection === undefined))
    throw new UsageError('--queue and --connection go together.');
  const {fn, options} = await loadModule(modulePath);
  const place = choosePlace(flags, options, defaultCheckpoint(modulePath, inputPath));
  const job = {fn, own: options, place, modulePath, inputPath};
  if (queue === undefined || connection === undefined) return runJob(job, flags);
  const onWorkers = remote({queue, connection});
  // The checkpoint knows the module's function, wherever it runs.
  const mapper: AnyMapper = (value, context) => onWorkers(value, context);
  withTraits(mapper, {...traitsOf(onWorkers), standsFor: fn});
  return runJob({...job, fn: mapper}, flags).finally(() => onWorkers.close());
}

type Job = {fn: AnyMapper; own: AnyOptions; place: Place; modulePath: string; inputPath: string};

async function runJob({fn, own, place, modulePath, inputPath}: Job, flags: RunFlags): Promise<number> {
  const interrupts = new Interrupts();
  const options: AnyOptions = {...mergeOptions(own, flags), checkpoint: place.checkpoint, ordered: true};
  // Refuses bad options now, before a long read of the input.
  checkpointedMap(fn, options);
  if (flags.output !== undefined) {
    checkOutput(flags.output, {input: inputPath, module: modulePath, checkpoint: place.checkpoint.backing.name});
    outputFormatOf(flags.output);
  }
  const report = new Report(place, (options.onError ?? 'stop') === 'stop');
  let hasBegun = false;
  try {
    const input = await Input.check(inputPath, readOptionsOf(flags), interrupts.stopSignal);
    if (flags.column !== undefined) input.choose(flags.column);
    if (flags.into !== undefined && input.columns.includes(flags.into)) {
      throw new UsageError(`--into would overwrite the input column ${describe(flags.into)}. Choose a new name.`);
    }
    const live: AnyOptions = {
      ...options,
      total: input.total,
      signal: either(interrupts.signal, own.signal),
      stopSignal: either(interrupts.stopSignal, own.stopSignal),
      // The bar would run into data that goes to the same terminal.
      progress: own.progress ?? (flags.output !== undefined || !process.stdout.isTTY),
      onProgress(progress) {
        if (options.onChange !== 'ignore') report.stale = progress.stale ?? 0;
        report.usage = progress.usage;
        return own.onProgress?.(progress);
      },
      onFailure(failure) {
        report.add(failure, input.drop(failure.cursor));
        return own.onFailure?.(failure);
      },
    };
    if (flags.dryRun) return await dryRun(input, fn, flags.restart ? {...live, checkpoint: undefined} : live);
    let written = 0;
    hasBegun = true;
    const rows = async function* (): AsyncGenerator<Row> {
      // Only now that the output is known to be writable.
      if (flags.restart) {
        await place.checkpoint.clear();
        report.wasRestarted = true;
      }
      for await (const [index, result] of checkpointedMap(fn, live)(input.pairs(true))) {
        yield input.join(index, result, flags.into);
        written++;
      }
    };
    if (flags.output !== undefined) await writeRows(flags.output, rows(), {columns: input.columns});
    else if (!(await print(asJsonLines(rows())))) return EXIT.complete;
    report.sayFinished(written, flags.output);
    return EXIT.complete;
  } catch (error) {
    // The input was sound, so it has changed since, and the same command carries on.
    const hasChanged = hasBegun && error instanceof CheckpointedError && error.code === 'INVALID_FILE';
    if (isBadUsage(error) && !hasChanged) throw error;
    await report.sayUnfinished(interrupts.isCauseOf(error) ? undefined : {error});
    return interrupts.exitCode ?? EXIT.unfinished;
  }
}

function choosePlace(flags: RunFlags, {checkpoint}: AnyOptions, fallback: string): Place {
  const given = flags.checkpoint ?? checkpoint ?? fallback;
  if (given === false)
    throw new UsageError(
      'The command always saves results. Remove `checkpoint: false` from the module, or pass --checkpoint.',
    );
  if (typeof given === 'string')
    return placeOf(given, flags.job ?? (isPostgres(given) ? basename(fallback, '.checkpoint') : undefined));
  if (isPath(given)) return placeOf(pathOf(given), flags.job);
  if (!Checkpoint.is(checkpoint))
    throw new UsageError(
      `Expected the module's \`checkpoint\` to be a path or a Checkpoint, got ${describe(checkpoint)}.`,
    );
  return {
    checkpoint,
    asArguments: checkpoint.backing.isAbsent ? placeOf(checkpoint.backing.name).asArguments : undefined,
  };
}

function either(signal: AbortSignal, other: AbortSignal | undefined): AbortSignal {
  return other ? AbortSignal.any([signal, other]) : signal;
}

async function dryRun(input: Input, fn: AnyMapper, options: AnyOptions): Promise<number> {
  const planned = await plan(new Entries(sourceOfPairs(input.pairs(false))), fn, options);
  const failed = planned.failed > 0 ? `, of which ${planned.failed} failed before` : '';
  const stale = planned.stale ? ` ${count(planned.stale, 'saved result is', 'saved results are')} stale.` : '';
  say(
    `Dry run of ${count(planned.total, 'row')}: ${planned.reused} reused, ${planned.pending} to call${failed}.${stale} Cost: ${planned.cost}.`,
  );
  await print([toJson(planned)]);
  return EXIT.complete;
}
