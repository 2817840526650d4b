import {retryAfterOf} from '../base/http.js';
import type {Invoke} from './call.js';
import type {Gate} from './gate.js';

/** A server that asks for more than this is better obeyed by stopping, and resuming later. */
const LONGEST_PAUSE_MS = 3_600_000;
/** After these, a call's further pauses each use up a retry. */
const FREE_PAUSES = 10;

/** Obeys Retry-After for the whole job. It sits inside the retry policy, which never sees these failures. */
export function withPause(gate: Gate, onPause: () => void): Invoke {
  return async (call) => {
    for (;;) {
      try {
        return await gate.invoke(call);
      } catch (error) {
        const ms = retryAfterOf(error);
        if (ms === undefined) throw error;
        call.endsRun = ms > LONGEST_PAUSE_MS;
        if (call.endsRun) throw error;
        gate.pause(ms);
        onPause();
        call.pauses = (call.pauses ?? 0) + 1;
        if (call.pauses > FREE_PAUSES) throw error;
      }
    }
  };
}
