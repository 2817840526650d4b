import {readFileSync} from 'node:fs';
import {Command, Option} from 'commander';
import {printable} from '../base/describe.js';
import {redact} from '../base/redact.js';
import type {ServeOptions} from '../bullmq/serve.js';
import {
  amount,
  byteSize,
  concurrency,
  duration,
  names,
  outputSeparator,
  rate,
  separator,
  someText,
  wholeNumber,
  type RunFlags,
} from './flags.js';
import type * as inspect from './inspect.js';

const examples = (...lines: string[]): string =>
  `\nExamples:\n${lines.map((line) => `  checkpointed ${line}`).join('\n')}`;

/** `setExitCode` is called by the commands that can end other than well without throwing. */
export function buildProgram(setExitCode: (code: number) => void): Command {
  const {version} = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')) as {
    version: string;
  };
  const program = new Command('checkpointed')
    .description('Maps a function over the rows of a file, and never loses finished work.')
    .version(version)
    .exitOverride()
    .showHelpAfterError('Add --help for usage.')
    .configureOutput({outputError: (text, write) => write(redact(text).split('\n').map(printable).join('\n'))})
    .addHelpText(
      'after',
      examples('run geocode.ts addresses.csv -o places.csv', 'status addresses.csv.geocode.checkpoint'),
    )
    .addHelpText(
      'after',
      '\nExit codes: 0 complete, 1 unfinished, 2 bad usage or input, 129, 130 and 143 interrupted.',
    );

  // Each command's code is loaded when it is chosen, so that help and usage errors come at once.
  addWriting(addRun(program)).action(async (module: string, input: string, flags: RunFlags) => {
    const {run} = await import('./run.js');
    setExitCode(await run({module, input}, flags));
  });

  const onCheckpoint = (name: string, description: string, example: string, act: keyof typeof inspect): Command =>
    program
      .command(name)
      .description(description)
      .argument('<checkpoint>', 'a checkpoint file, or a postgres:// URL')
      .option('--job <name>', 'with a postgres:// URL: which job', someText)
      .addHelpText('after', examples(`${name} job.checkpoint ${example}`.trim()))
      .action(async (place: string, flags: {job?: string; json?: boolean; output?: string; index?: string[]}) => {
        const {existingCheckpoint} = await import('./place.js');
        const checkpoint = await existingCheckpoint(place, flags.job);
        await (await import('./inspect.js'))[act](checkpoint, flags);
      });

  onCheckpoint('status', 'show how far a job has come', '--json', 'status')
    .option('--json', 'print JSON')
    .option('--watch', 'redraw until the run ends');
  onCheckpoint('failures', 'list the rows that are still failed, grouped by cause', '--json', 'failures').option(
    '--json',
    'print JSON',
  );
  addWriting(
    onCheckpoint('export', 'write the finished results, each with its index', '-o done.csv', 'exportResults').addOption(
      outputOption(),
    ),
  );
  onCheckpoint('forget', 'drop some results or failures, so that those rows run afresh', '--index 17 204', 'forget')
    .option('--index <i...>', 'their indexes; the first row is 0')
    .option('--failed', 'every row that failed, which then gets a new idempotency key')
    .option('--batch <id>', "a provider's batch that status shows, whose rows are then paid for again", someText);
  onCheckpoint('compact', 'drop superseded records, and keep every result', '', 'compact');

  addWork(program).action(async (module: string, flags: ServeOptions & {envFile?: string}) => {
    const {work} = await import('./work.js');
    setExitCode(await work(module, flags));
  });
  return program;
}

function addWork(program: Command): Command {
  return program
    .command('work')
    .description('serve a module to the runs that use --queue')
    .argument('<module>', 'the module that they run')
    .requiredOption('--queue <name>', 'the BullMQ queue')
    .requiredOption('--connection <url>', 'its redis:// or postgres:// URL')
    .addOption(envFileOption())
    .option('--concurrency <n>', 'calls in flight in this worker (default: 1)', wholeNumber(1))
    .option(
      '--lease <time>',
      "how long after its last sign of life this worker's calls go to another (default: 30s)",
      duration,
    )
    .addHelpText('after', examples('work geocode.ts --queue geocode --connection redis://localhost --concurrency 8'));
}

function envFileOption(): Option {
  return new Option('--env-file <path>', 'load environment variables from this file before the module').argParser(
    someText,
  );
}

function outputOption(): Option {
  return new Option(
    '-o, --output <file>',
    'a .csv, .tsv, .jsonl, .json, .xlsx or .parquet file (default: JSON Lines on stdout)',
  ).argParser(someText);
}

function addWriting(command: Command): Command {
  return command
    .optionsGroup('Writing CSV and TSV:')
    .option('--output-separator <character>', 'or tab (default: a comma, or a tab in TSV)', outputSeparator)
    .option('--bom', 'start with a byte-order mark, by which Excel knows UTF-8')
    .option('--no-escape-formulas', 'put no apostrophe before text that a spreadsheet would run as a formula');
}

function addRun(program: Command): Command {
  return program
    .command('run')
    .description('map a module over a file; type it again to resume')
    .argument('<module>', 'JavaScript or TypeScript that exports the function as its default, and maybe `options`')
    .argument('<input>', 'a CSV, TSV, JSON Lines, JSON, .xlsx or Parquet file, maybe as .gz; or - for standard input')
    .addOption(outputOption())
    .option(
      '--checkpoint <path>',
      'a file or a postgres:// URL, where results are kept (default: beside the input, named after it and the module)',
      someText,
    )
    .option(
      '--job <name>',
      'with a postgres:// checkpoint: its name (default: after the input and the module)',
      someText,
    )
    .option('--limit <n>', 'run only the first n rows, as a trial', wholeNumber(1))
    .addOption(
      new Option(
        '--saved-only',
        'write every row with what is saved for it and its status, and call nothing',
      ).conflicts(['dryRun', 'restart']),
    )
    .addOption(
      new Option('--select <a,b>', 'pass a row of only these columns, so that others can change for free')
        .argParser(names)
        .conflicts('column'),
    )
    .option('--column <name>', 'pass this column, not the whole row')
    .option('--into <name>', 'put each result whole into this new column', someText)
    .option('--concurrency <n>', 'calls in flight, or auto to find what the service allows (default: 1)', concurrency)
    .option('--retry <n>', 'retries of a failing row (default: none)', wholeNumber(0))
    .option('--no-retry-failed', 'make no call for rows that failed in an earlier run')
    .option('--rate <n/time>', 'most calls in any such time, such as 500/min; may be repeated', rate)
    .option('--timeout <time>', 'longest attempt, such as 30s', duration)
    .option('--budget <n>', 'most attempts, or cost, over all runs', amount)
    .addOption(
      new Option('--on-error <mode>', 'after a row fails; keep writes it with an error column (default: stop)').choices(
        ['stop', 'continue', 'skip', 'keep'],
      ),
    )
    .option('--max-failures <n>', 'stop once this many rows have failed', wholeNumber(1))
    .addOption(
      new Option('--on-change <mode>', 'for results made before the module changed (default: warn)').choices([
        'warn',
        'rerun',
        'ignore',
      ]),
    )
    .option('--dry-run', 'say what would be reused and called, and do nothing')
    .option('--restart', 'start over, and keep the saved results in another file')
    .addOption(envFileOption())
    .option('--queue <name>', 'run the calls on the workers of this BullMQ queue')
    .option('--connection <url>', "the queue's redis:// or postgres:// URL")
    .optionsGroup('Reading, where the input is unclear:')
    .addOption(
      new Option('--format <name>', "the input's format").choices(['csv', 'tsv', 'jsonl', 'json', 'xlsx', 'parquet']),
    )
    .option('--sheet <name>', "a workbook's sheet, by name or by its place from 1")
    .option('--encoding <name>', 'such as windows-1251')
    .option('--separator <character>', 'or tab, or none for a single column', separator)
    .option('--header <line>', "the header's line, from 1", wholeNumber(1))
    .option('--no-header', 'there is no header')
    .option('--columns <a,b,c>', "names to use in place of the header's", names)
    .option('--quotes', 'take " as enclosing cells, even where it seems stray')
    .option('--no-quotes', 'take " as an ordinary character')
    .option('--ragged', 'accept rows with too few or too many cells, and keep a footer')
    .option('--no-ragged', 'refuse short rows and a footer')
    .addOption(new Option('--repeated-header <mode>', 'for a row that repeats the header').choices(['skip', 'keep']))
    .option('--max-row-size <n>', 'most characters in a row (default: 16 million)', wholeNumber(1))
    .option('--max-unpacked-size <size>', 'most that a compressed file may unpack to (default: 2GB)', byteSize)
    .addHelpText(
      'after',
      examples(
        'run geocode.ts addresses.csv -o trial.csv --limit 10',
        'run geocode.ts addresses.csv -o places.csv --on-error keep',
        'run ask.js prompts.jsonl --column prompt --into answer --concurrency 8 --rate 500/min --retry 3',
        'run ask.js prompts.jsonl --dry-run',
      ),
    );
}
