import t from 'tap';
import {CALLER, PEOPLE, project, refuses} from './command.js';

const files = {
  'in.csv': 'name,phone\nAda,+1 555 0100\nBo,+1 555 0101\n',
  'job.mjs': `export default ({name}) => { if (name === 'Bo') throw new Error('=1+1'); return {note: '- ok'}; };`,
};

t.test('the formula guard says what it changed, and its flag spares all but the error column', async (t) => {
  const {run, read} = project(t, files);
  const line = 'run job.mjs in.csv -o out.csv --on-error keep';
  t.match(await run(line), {code: 0, stderr: /apostrophe before 3 cells.*--no-escape-formulas/});
  const exact = await run(`${line} --no-escape-formulas --output-separator ; --bom`);
  t.notMatch(exact.stderr, /apostrophe/);
  t.equal(read('out.csv'), "\uFEFFname;phone;note;error\nAda;+1 555 0100;- ok;\nBo;+1 555 0101;;'=1+1\n");

  t.match(await run('export in.csv.job.checkpoint -o done.csv'), {code: 0, stderr: /before 1 cell /});
  await run('export in.csv.job.checkpoint -o done.csv --no-escape-formulas --output-separator tab');
  t.equal(read('done.csv'), 'index\tnote\n0\t- ok\n');
});

t.test('a writing flag that cannot apply costs no call', async (t) => {
  await refuses(t, project(t, {'in.csv': PEOPLE, 'job.mjs': CALLER}).run, {
    'run job.mjs in.csv --bom': /--bom needs a \.csv/,
    'run job.mjs in.csv -o out.json --output-separator ;': /only CSV and TSV/,
  });
});
