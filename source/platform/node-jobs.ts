// `#platform/jobs` on Node: the parts that are built on the rest of the library, which `#platform` cannot import.
import type {Watcher} from '../engine/progress.js';

export {readDefinition} from '../definition/read.js';
export {rowReadsOf} from '../definition/row-reads.js';
export {currentContext, judgeByCaptures, stringsOf} from '../jobs/captures.js';
export {fileBacking} from '../jobs/file-backing.js';

/** What `progress: true` shows. */
export async function defaultWatcher(): Promise<Watcher> {
  return (await import('../terminal/progress-bar.js')).progressBar();
}
