import {readDefinition} from '#platform/jobs';
import {noop} from '../base/is.js';
import {essenceOf} from '../calls/traits.js';
import {OpenCheckpoint} from '../checkpoint/open-checkpoint.js';
import {openToWrite} from '../checkpoint/writer.js';
import type {Backing, Writer} from '../checkpoint/log.js';
import {Terms} from '../checkpoint/terms.js';
import {stateBetween} from '../definition/definition.js';
import type {Job, OpenJob, Settings} from '../engine/settings.js';

type Preparation = {
  /** Runs only once no other run has the checkpoint. */
  flush?: (() => void) | undefined;
  /** Gives what is to be done when the run is over. */
  onOpen?: (checkpoint: OpenCheckpoint) => () => void;
};

/** Opens a checkpoint as its writer. */
export async function openForRun(backing: Backing, writer: Writer, prepare: Preparation): Promise<OpenJob> {
  const {log, release} = await openToWrite(backing, writer, prepare.flush);
  try {
    const checkpoint = await OpenCheckpoint.open(log, backing.codec);
    const onEnd = prepare.onOpen?.(checkpoint);
    await checkpoint.catchUp();
    const finish = async (): Promise<void> => {
      onEnd?.();
      await checkpoint.finish();
    };
    return {checkpoint, release: () => finish().finally(release)};
  } catch (error) {
    await release().catch(noop);
    throw error;
  }
}

/** `module` is the path of the module that the command runs. */
type Extras = {flush?: (() => void) | undefined; module?: string};

/** A job whose checkpoint the user named. `fn` is the function as the user wrote it. */
export function namedJob(backing: Backing, fn: object, settings: Settings, {flush, module}: Extras): Job {
  const onOpen = (checkpoint: OpenCheckpoint): (() => void) => {
    const {definitions} = checkpoint.ledger;
    const start = readDefinition(fn);
    let record = definitions.recordOf(start);
    if (record !== definitions.latest) checkpoint.stage(record);
    if (module !== undefined && !checkpoint.isOfModule(module))
      checkpoint.stage({kind: 'module', digest: checkpoint.seal(module)});
    checkpoint.setTerms(new Terms(definitions, record, settings.onChange));
    const noteState = (): void => {
      const {ignored = []} = record;
      const state = stateBetween(start, readDefinition(fn)).filter((name) => !ignored.includes(name));
      if (state.length > 0) checkpoint.stage((record = {...record, ignored: [...ignored, ...state]}));
    };
    // Early too, since a run that is killed never gets to its end.
    if (backing.durable) checkpoint.onFirstResult = noteState;
    return noteState;
  };
  return {isNamed: true, open: (writer) => openForRun(backing, writer, {flush, onOpen}), conclude: noop};
}

/** Reads a checkpoint as a run of `fn` would see it, or with no `fn` a run of the latest definition. It takes no lock. */
export async function preview<Answer>(
  backing: Backing,
  fn: object | undefined,
  onChange: Settings['onChange'],
  ask: (checkpoint: OpenCheckpoint) => Promise<Answer>,
): Promise<Answer> {
  const checkpoint = await openToPreview(backing, fn, onChange);
  return ask(checkpoint).finally(() => checkpoint.log.close());
}

/** The caller must close its `log`. `read` is called only if there is saved work to compare with. */
export async function openToPreview(
  backing: Backing,
  fn: object | undefined,
  onChange: Settings['onChange'],
  read = readDefinition,
): Promise<OpenCheckpoint> {
  const checkpoint = await OpenCheckpoint.read(backing);
  const {definitions, hasResults, steps} = checkpoint.ledger;
  const hasWork = hasResults || steps.notes.size > 0;
  const definition = fn && hasWork ? definitions.recordOf(read(essenceOf(fn))) : definitions.latest;
  checkpoint.setTerms(new Terms(definitions, definition, onChange));
  return checkpoint;
}
