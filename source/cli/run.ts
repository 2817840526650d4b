import {realpathSync} from 'node:fs';
import {basename} from 'node:path';
import {checkpointedMap, operatorOf} from '../api/checkpointed-map.js';
import {readSettings, type AnyOptions} from '../api/options.js';
import {aBoolean} from '../base/check.js';
import {describe} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import {remote} from '../bullmq/remote.js';
import type {AnyMapper} from '../calls/invoke.js';
import {essenceOf, traitsOf, withTraits} from '../calls/traits.js';
import {toJson} from '../files/json/text.js';
import {pathOf, type Row} from '../files/options.js';
import {namedJob} from '../jobs/named.js';
import {isCheckpoint, isPath} from '../jobs/place.js';
import {EXIT, print, say, sayWarnings, UsageError} from './console.js';
import {keepingEarlier} from './earlier-output.js';
import {keepsFailed, mergeOptions, type RunFlags} from './flags.js';
import {Input} from './input.js';
import {Interrupts} from './interrupts.js';
import type {Job} from './job.js';
import {missingColumns} from './missing-columns.js';
import {loadModule} from './module.js';
import {findCheckpoint} from './moved.js';
import {sayOpening} from './opening.js';
import {checkRoom, checkWriteFlags, outputForAll, writeOutput} from './output.js';
import {checkOutput, defaultCheckpoint, isPostgres, placeOf, type Place} from './place.js';
import {isBadUsage, NoResult, Report} from './report.js';
import {restart} from './restart.js';
import {retyped} from './retype.js';
import {asJsonLines, fieldsOf, join} from './rows.js';
import {isStdin, STDIN} from './stdin.js';
import {Table} from './table.js';

type Paths = {readonly module: string; readonly input: string};

/** `checkpointed run`. Gives the exit code. */
export async function run(paths: Paths, flags: RunFlags): Promise<number> {
  const {queue, connection} = flags;
  if ((queue === undefined) !== (connection === undefined))
    throw new UsageError('--queue and --connection go together.');
  const {fn, options, warnings} = await loadModule(paths.module, flags.envFile);
  sayWarnings(warnings);
  const place = await choosePlace(paths, flags, options, fn);
  if (queue === undefined || connection === undefined) return runJob(fn, options, place, paths, flags);
  const onWorkers = remote({queue, connection});
  // The checkpoint knows the module's function, wherever it runs.
  const mapper: AnyMapper = (value, context) => onWorkers(value, context);
  withTraits(mapper, {...traitsOf(onWorkers), standsFor: fn});
  return runJob(mapper, options, place, paths, flags).finally(() => onWorkers.close());
}

async function runJob(fn: AnyMapper, own: AnyOptions, place: Place, paths: Paths, flags: RunFlags): Promise<number> {
  const interrupts = new Interrupts();
  const options: AnyOptions = {...mergeOptions(own, flags), checkpoint: place.checkpoint, ordered: true};
  // Refuses bad options now, before a long read of the input.
  checkpointedMap(fn, options);
  if (flags.output !== undefined) checkOutput(flags.output, {...paths, checkpoint: place.checkpoint.backing.name});
  if (flags.output !== undefined && paths.input === STDIN && isStdin(flags.output))
    throw new UsageError(`The output ${flags.output} would replace the input. Choose another path for -o.`);
  checkWriteFlags(flags);
  const input = new Input(paths.input, flags);
  const report = new Report(place, input, flags, options);
  let hasBegun = false;
  try {
    await input.check(interrupts.stopSignal).catch((error: unknown) => {
      // A wrong guess may be the cause, as of a column that is missing.
      sayWarnings(input.guesses);
      throw error;
    });
    say(input.describe());
    sayWarnings([...input.guesses, ...(flags.savedOnly ? [] : missingColumns(fn, input, flags))]);
    checkRoom(flags, input.total);
    const live: AnyOptions = {
      ...report.listenTo(options),
      total: input.total,
      signal: either(interrupts.signal, own.signal),
      stopSignal: either(interrupts.stopSignal, own.stopSignal),
      // The bar would run into data that goes to the same terminal.
      progress: own.progress ?? (flags.output !== undefined || !process.stdout.isTTY),
    };
    const settings = {...readSettings(fn, live, {ordered: aBoolean}), isPartial: input.isPartial};
    const job: Job = {flags, settings, input, place};
    const plan = flags.savedOnly ? undefined : await sayOpening(job);
    if (flags.dryRun) {
      await print([toJson(plan)]);
      say(`To run it: ${retyped({'--dry-run': false})}`);
      return EXIT.complete;
    }
    hasBegun = true;
    const table = flags.savedOnly || keepsFailed(own, flags) ? new Table(job, flags.savedOnly === true) : undefined;
    let rows = flags.savedOnly ? await table!.open() : mapRows(job, paths, report, table);
    if (flags.output !== undefined && (input.isPartial || flags.savedOnly)) rows = keepingEarlier(rows, job, table);
    if (flags.output !== undefined)
      await writeOutput(flags.output, rows, flags, input.columns, () => table?.addedColumns ?? [], input.columnTypes);
    else if (!(await print(asJsonLines(rows)))) return EXIT.complete;
    await report.sayFinished(table, outputForAll(flags.output, paths));
    return EXIT.complete;
  } catch (error) {
    // The input was sound, so it has changed since, and the same command carries on.
    const hasChanged = hasBegun && error instanceof CheckpointedError && error.code === 'INVALID_FILE';
    if (isBadUsage(error) && !hasChanged) throw error;
    await report.sayUnfinished(interrupts.isCauseOf(error) ? undefined : {error});
    return interrupts.exitCode ?? EXIT.unfinished;
  }
}

/** It is first pulled once the output is known to be writable. With a `table`, the rows come from that at the end. */
async function* mapRows(job: Job, paths: Paths, report: Report, table: Table | undefined): AsyncGenerator<Row> {
  const {flags, settings, input} = job;
  const {backing} = job.place.checkpoint;
  if (flags.restart) {
    await restart(backing, defaultCheckpoint(paths.module, paths.input === STDIN ? 'stdin' : paths.input));
    report.wasRestarted = true;
  }
  const module = realpathSync(paths.module);
  const operator = operatorOf(settings, () => namedJob(backing, essenceOf(settings.fn), settings, {module}));
  const fieldNames = new Set<string>();
  for await (const [index, result] of operator(input.pairs(true))) {
    const fields = fieldsOf(result, flags.into);
    const row = join(input.take(index as number), fields, input.columns);
    report.results++;
    if (table) for (const name in fields) fieldNames.add(name);
    else yield row;
  }
  if (report.results === 0 && input.total > 0) throw new NoResult();
  // A codec may give back other fields than it was given.
  if (table) yield* await table.open(backing.codec ? undefined : fieldNames);
}

async function choosePlace(paths: Paths, flags: RunFlags, {checkpoint}: AnyOptions, fn: object): Promise<Place> {
  if (paths.input === STDIN && (flags.checkpoint ?? checkpoint) === undefined)
    throw new UsageError('Standard input has no name to call a checkpoint after. Pass --checkpoint <path>.');
  const given = flags.checkpoint ?? checkpoint ?? (await findCheckpoint(paths.module, paths.input, fn));
  if (given === false)
    throw new UsageError(
      'The command always saves results. Remove `checkpoint: false` from the module, or pass --checkpoint.',
    );
  const job = basename(defaultCheckpoint(paths.module, paths.input), '.checkpoint');
  if (typeof given === 'string')
    return placeOf(given, flags.job ?? (isPostgres(given) && paths.input !== STDIN ? job : undefined));
  if (isPath(given)) return placeOf(pathOf(given), flags.job);
  if (!isCheckpoint(checkpoint))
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
