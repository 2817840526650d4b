// What the command does, written by hand and saving nothing. Usage: node plain-csv.mjs in.csv out.csv
import {createReadStream, createWriteStream} from 'node:fs';
import {pipeline} from 'node:stream/promises';
import {parse} from 'csv-parse';
import {stringify} from 'csv-stringify';
import {pMapIterable} from 'p-map';
import {labelAt, options} from './label-job.mjs';

const [input, output] = process.argv.slice(2);
const withLabel = async (row, index) => ({...row, ...(await labelAt(row, index))});

await pipeline(
  createReadStream(input),
  parse({columns: true}),
  (rows) => pMapIterable(rows, withLabel, {concurrency: options.concurrency}),
  stringify({header: true}),
  createWriteStream(output),
);
