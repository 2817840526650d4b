import {asyncVariable} from '#platform';
import {describeLabel} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';

/** Knows which step another begins in. `attempt` is a small token for it, since a socket may keep that for long. */
type Nesting = {
  run<Value>(attempt: object, name: string, action: () => Promise<Value>): Promise<Value>;
  /** The name of the step around the one that begins now. */
  outerOf(attempt: object, title: string): string | undefined;
};

/**
 * With no async context, a step that begins while another's function runs may be inside that one or beside it. Either
 * guess can give it another step's result after a resume, so it is refused.
 */
function flatSteps(): Nesting {
  const states = new WeakMap<object, {running: number; refusal?: Error}>();
  return {
    async run(attempt, _name, action) {
      const state = states.get(attempt) ?? {running: 0};
      states.set(attempt, state);
      state.running++;
      const value = await action().finally(() => state.running--);
      // The function may have caught the refusal, and its fallback must not be saved.
      if (state.refusal) throw state.refusal;
      return value;
    },
    outerOf(attempt, title) {
      const state = states.get(attempt);
      // The refusal lasts, since the steps after an uncounted one would be miscounted.
      if (!state || (state.running === 0 && !state.refusal)) return undefined;
      throw (state.refusal ??= new CheckpointedError(
        'INVALID_OPTION',
        `The step ${describeLabel(title)} began while another was running, and only Node can tell whether it is inside that one. ` +
          'Put no step inside another. Await each step before the next, or begin several at once with Promise.all.',
      ));
    },
  };
}

function chooseNesting(): Nesting {
  const running = asyncVariable<{attempt: object; name: string}>();
  if (!running) return flatSteps();
  return {
    run: (attempt, name, action) => running.run({attempt, name}, action),
    outerOf(attempt) {
      const outer = running.getStore();
      return outer?.attempt === attempt ? outer.name : undefined;
    },
  };
}

export const nesting = chooseNesting();
