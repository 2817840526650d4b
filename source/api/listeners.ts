import {EventEmitter} from 'node:events';
import type {Failure} from '../base/errors.js';

export type FailureListener = (failure: Failure) => unknown;

export const emitter: NodeJS.EventEmitter = new EventEmitter();

/** Called one by one, not through `emit`, so that one that throws does not silence the rest. */
export function failureListeners(): FailureListener[] {
  return emitter.rawListeners('failure') as FailureListener[];
}
