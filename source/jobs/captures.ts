// What the capture reader adds to recognising an unnamed job. It needs Node's inspector.
import {AsyncLocalStorage, AsyncResource} from 'node:async_hooks';
import {Closures} from '../definition/closures.js';
import {Comparison} from '../definition/compare.js';
import {Inspector} from '../definition/inspector.js';
import {Shared} from '../definition/shared.js';
import type {Candidate, Newcomer, Verdict} from './recognise.js';
import type {Offer} from './registry.js';

export function currentContext(): Offer['context'] {
  return new AsyncResource('CheckpointedJob');
}

/** The strings that a function can reach now, to be compared when its job is resumed. */
export function stringsOf(fn: object): Offer['strings'] {
  return Inspector.use((inspector) => new Shared(fn, new Closures(inspector)).strings);
}

/** Stops at the first that is the same. `undefined` if captures cannot be read. */
export function judgeByCaptures(candidates: readonly Candidate[], newcomer: Newcomer): Verdict[] | undefined {
  return Inspector.use((inspector) => judgeEach(candidates, newcomer, new Closures(inspector)));
}

function judgeEach(candidates: readonly Candidate[], newcomer: Newcomer, closures: Closures): Verdict[] {
  let shared: Shared | undefined;
  const judge = (offer: Offer): Verdict => {
    const inFunction = Comparison.of(offer.fn, newcomer.fn, '', closures);
    const isOtherText = inFunction?.name === '';
    if (isOtherText && !newcomer.takesAnyFunction) return {kind: 'otherText'};
    if (inFunction && !isOtherText) return {kind: 'otherCaptures', difference: inFunction};
    shared ??= new Shared(newcomer.fn, closures);
    for (const [storage, name] of shared.storages) {
      const [then, now] = [offer, newcomer].map(({context}) =>
        context?.runInAsyncScope(AsyncLocalStorage.prototype.getStore, storage),
      );
      if (Comparison.of(then, now, name, closures)) return {kind: 'otherCaptures', difference: {name}};
    }
    if (isOtherText) return {kind: 'otherText'};
    const reassigned = [...shared.strings].filter(([name, now]) => (offer.strings?.get(name) ?? now) !== now);
    return {kind: 'same', reassigned: reassigned.map(([name]) => name)};
  };
  const verdicts: Verdict[] = [];
  for (const {offer} of candidates) if (verdicts.at(-1)?.kind !== 'same') verdicts.push(judge(offer));
  return verdicts;
}
