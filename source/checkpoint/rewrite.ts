import {definitionIn} from './definitions.js';
import type {OpenCheckpoint} from './open-checkpoint.js';
import {DONE, FORGOTTEN, type Ledger} from './ledger.js';
import type {LogRecord, StepRecord} from './records.js';
import {groupsOf, readSlots, slotsInView, slotsWhere} from './view.js';

/**
 * Replaces its log, or another, with the fewest records that add up to its ledger. It leaves out the steps of the
 * `forgotten` entries, each given as `fingerprint nth`.
 */
export function rewrite(
  checkpoint: OpenCheckpoint,
  {log = checkpoint.log, forgotten = new Set<string>()} = {},
): Promise<void> {
  return log.replace(liveRecords(checkpoint, forgotten), checkpoint.log.id);
}

async function* liveRecords(checkpoint: OpenCheckpoint, forgotten: Set<string>): AsyncGenerator<LogRecord[]> {
  const {ledger} = checkpoint;
  const {total, isTotalExact, spent, usage, scope, module, confirmed} = ledger;
  const definitions = usedDefinitions(ledger);
  if (definitions.length > 0) yield definitions;
  if (scope !== undefined) yield [{kind: 'scope', digest: scope}];
  if (module !== undefined) yield [{kind: 'module', digest: module}];
  if (spent !== 0) yield [{kind: 'spent', spent}];
  if (usage.size > 0) yield [{kind: 'usage', usage}];
  for (const [name, parts] of ledger.windows)
    yield [...parts].map(([until, used]) => ({kind: 'window', name, until, used}));
  // Without these, a forgotten entry would get its old idempotency key back.
  for (const slots of groupsOf(slotsWhere(ledger, FORGOTTEN), 1000)) {
    yield slots.map((slot) => ({kind: 'forgotten', ...ledger.slots.identityOf(slot)}));
  }
  for await (const group of readSlots(checkpoint, keptSlots(ledger))) {
    yield group.map(({slot, record}) =>
      record.kind === 'result' ? {...record, by: ledger.madeBy(slot), outdated: ledger.isOutdated(slot)} : record,
    );
  }
  for (const ids of groupsOf(ledger.steps.ids(), checkpoint.log.readSize)) {
    const steps = (await checkpoint.readSteps(ids)).filter((step) => isNeeded(step, ledger, forgotten));
    if (steps.length > 0) yield steps;
  }
  // Last, since the records above would confirm their cursors.
  if (confirmed < Infinity) yield [{kind: 'confirmed', entries: confirmed}];
  if (total !== undefined) yield [{kind: 'total', total, exact: isTotalExact}];
}

function isNeeded({entry, keyed, value}: StepRecord, ledger: Ledger, forgotten: Set<string>): boolean {
  if (!entry) return value !== undefined;
  if (keyed) return !forgotten.has(`${entry.key} ${entry.nth}`);
  const state = ledger.stateOf(ledger.slots.slotOf(entry.key, entry.nth, entry.round));
  return state !== DONE && state !== FORGOTTEN;
}

/** Those that made a step or a result, and then the latest. */
function usedDefinitions(ledger: Ledger): LogRecord[] {
  const {all, latest} = ledger.definitions;
  const used = new Set([...ledger.steps.makers].map(definitionIn));
  for (const slot of slotsWhere(ledger, DONE)) used.add(definitionIn(ledger.madeBy(slot)));
  return latest ? [...[...all].filter((other) => other !== latest && used.has(other.number)), latest] : [];
}

function* keptSlots(ledger: Ledger): Generator<number> {
  yield* slotsInView(ledger, undefined, ledger.extent);
  yield* slotsWhere(ledger, DONE, (slot) => ledger.cursorOf(slot) === undefined);
}
