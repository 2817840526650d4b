// A job of several steps a row, over a paged source. It prints each piece of work as it starts, and then its output.
import {writeSync} from 'node:fs';
import {setImmediate, setTimeout} from 'node:timers/promises';
import {paginate, safeMap} from 'checkpointed';

const [path, length, concurrency] = process.argv.slice(2);
const PAGE = 3;
let started = 0;

async function work(what) {
  writeSync(1, `${JSON.stringify(what)}\n`);
  // Keeps the job from finishing if the kill is slow to come. Not captured, since it differs between runs.
  if (++started > Number(process.argv[5])) await setTimeout(60_000);
  await (what.length % 2 ? setImmediate() : setTimeout(1));
  return what;
}

async function fetchPage(first = 0) {
  await work(`page ${first}`);
  const items = Array.from({length: PAGE}, (_, place) => first + place);
  return {items, next: first + PAGE < Number(length) ? first + PAGE : null};
}

async function research(id, {step}) {
  const found = await step('search', () => work(`search ${id}`));
  const answers = await Promise.all(['for', 'against'].map((key) => step('ask', () => work(`${key} ${id}`), {key})));
  return [found, ...answers, await step('write', () => work(`write ${id}`))].join();
}

const items = paginate(fetchPage, {checkpoint: path ? `${path}.pages` : false});
const {values} = await safeMap(items, research, {checkpoint: path || false, concurrency: Number(concurrency)});
writeSync(1, `${JSON.stringify(values)}\n`);
