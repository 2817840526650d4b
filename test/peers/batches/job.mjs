// Maps the prompts in a file, and writes the answers beside it.
import {readFileSync, writeFileSync} from 'node:fs';
import {safeMap} from '../../../dist/index.js';
import {MAPPERS} from './clients.mjs';

const [name, url, checkpoint] = process.argv.slice(2);
const prompts = JSON.parse(readFileSync(`${checkpoint}.in`, 'utf8'));
const mapper = MAPPERS[name](url, {size: 4000, pollInterval: 25});
try {
  const {values} = await safeMap(prompts, mapper, {checkpoint, retry: {retries: 5, minTimeout: 5}});
  writeFileSync(`${checkpoint}.out`, JSON.stringify(values));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
