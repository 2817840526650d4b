// `#platform/jobs` where there is no file, terminal or inspector. A function is known by its text alone.
import {CheckpointedError} from '../base/errors.js';
import {textDigestOf} from '../definition/definition.js';
import {progressLines} from '../terminal/progress-lines.js';
import type * as Node from './node-jobs.js';

export const readDefinition: typeof Node.readDefinition = (fn) => ({text: textDigestOf(fn)});

export const rowReadsOf: typeof Node.rowReadsOf = () => undefined;

export const currentContext: typeof Node.currentContext = () => undefined;

export const judgeByCaptures: typeof Node.judgeByCaptures = () => undefined;

export const stringsOf: typeof Node.stringsOf = () => undefined;

export const fileBacking: typeof Node.fileBacking = () => {
  throw new CheckpointedError(
    'INVALID_OPTION',
    'A path as `checkpoint` needs Node, and this build is for a runtime with no files. ' +
      "Use a store, as in `new Checkpoint(indexedDbStore({job: 'name'}))`, from 'checkpointed/browser'. " +
      'If this is Node, have the bundler or the test runner use the `node` condition.',
  );
};

export const defaultWatcher: typeof Node.defaultWatcher = async () => progressLines((line) => console.info(line));
