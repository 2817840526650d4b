// Run `npm run build`, then `npx vite examples/browser`, and open the address that it prints.
/* global document */
import {Checkpoint, safeMap} from 'checkpointed';
import {indexedDbStore} from 'checkpointed/browser';

const reviews = Array.from({length: 200}, (_, id) => ({id, text: id % 4 ? 'Works well' : 'Broke at once'}));
const checkpoint = new Checkpoint(indexedDbStore({job: 'reviews'}));

/** Stands in for a slow, paid call. */
async function label({text}) {
  await new Promise((resolve) => setTimeout(resolve, 100));
  return text.includes('well') ? 'good' : 'bad';
}

const bar = document.querySelector('progress');
const status = document.querySelector('#status');
bar.max = reviews.length;

async function run() {
  const labels = await safeMap(reviews, label, {
    checkpoint,
    concurrency: 4,
    onProgress({done, reused}) {
      bar.value = done;
      status.textContent = `${done} of ${reviews.length} labelled, ${reused} reused.`;
    },
  });
  status.textContent += ` Finished: ${labels.values.filter((value) => value === 'good').length} are good.`;
}

async function showSaved() {
  bar.value = (await checkpoint.status()).done;
  status.textContent = `${bar.value} of ${reviews.length} saved.`;
}

function showError(error) {
  status.textContent = error.message;
}

document.querySelector('#run').onclick = () => run().catch(showError);
document.querySelector('#clear').onclick = () => checkpoint.clear().then(showSaved).catch(showError);
showSaved().catch(showError);
