// Three ways to use p-retry. In each, only the entry that failed is called again.
import {safeMap} from 'checkpointed';
import pRetry from 'p-retry';

const words = ['alpha', 'beta', 'gamma', 'delta'];
const retry = {retries: 3, minTimeout: 5};

/** Shows the calls that `job` makes of a function that fails once, on "gamma". */
async function show(title: string, job: (shout: (word: string) => string) => Promise<{values: string[]}>) {
  const calls: string[] = [];
  const {values} = await job((word) => {
    const isNew = !calls.includes(word);
    calls.push(word);
    if (word === 'gamma' && isNew) throw new Error('Not now');
    return word.toUpperCase();
  });
  console.log(`${title}: ${values.join(' ')}, from the calls ${calls.join(' ')}`);
}

await show('As an option', (shout) => safeMap(words, shout, {retry}));
await show('Inside the function', (shout) => safeMap(words, (word) => pRetry(() => shout(word), retry)));
await show('Around the whole job', (shout) => pRetry(() => safeMap(words, shout, {onFailure() {}}), retry));
