import t from 'tap';
import {callsIn, jsonLines, project} from './command.js';

const TICKETS = 'id,text,Ticket Type\n1,help,bug\n2,thanks,praise\n';
const FN = `export default () => console.log('call made');`;
const warningsIn = ({stderr}: {stderr: string}) => stderr.match(/(?<=^Warning: ).*/gm) ?? [];

t.test('options under another name are pointed out before the first call', async (t) => {
  const options = '{retry: 2, budget: {limit: 1}}';
  const names = ['option', 'Options', 'optoins', 'opts', 'config'];
  const {run} = project(t, {
    'in.csv': TICKETS,
    'job.mjs': FN + names.map((name) => `export const ${name} = ${options};`).join(''),
    'job.cjs': `module.exports = () => 1; module.exports.settings = {onError: 'keep'};`,
    'hidden.mjs': `const options = ${options};\n${FN}`,
  });
  const result = await run('run job.mjs in.csv');
  t.strictSame(
    warningsIn(result),
    names
      .sort()
      .map((name) => `job.mjs exports \`${name}\`, which has no effect on the run. Rename it to \`options\`.`),
  );
  t.match(result, {code: 0, stderr: /^Warning[^]*call made/});
  t.match((await run('run job.cjs in.csv --dry-run')).stderr, 'exports `settings`');
  t.match((await run('run hidden.mjs in.csv')).stderr, 'does not export its `options`');
});

t.test('ordinary exports get no warning', async (t) => {
  const {run} = project(t, {
    'in.csv': TICKETS,
    'job.mjs': `${FN}
      export const config = {model: 'small', timeout: 5000}, settings = {version: 2}, OPTIONS = {yes: 1, key: 'a'};
      export const option = 'a', opts = ['a'], kyOptions = {retry: 2}, actions = {retry() {}};`,
    'both.mjs': `${FN} export const config = {retry: 2}, options = {...config};`,
    'own.mjs': `const options = {model: 'small'};\nexport default () => options.model;`,
  });
  for (const module of ['job.mjs', 'both.mjs', 'own.mjs']) {
    const result = await run(`run ${module} in.csv`);
    t.strictSame([result.code, warningsIn(result)], [0, []], module);
  }
});

t.test('a column that the row lacks is named once, with the nearest, before the first call', async (t) => {
  const {run} = project(t, {
    'in.csv': TICKETS,
    'job.mjs': `const promptFor = (start, {txet}) => start + txet;
      export default (row) => {
        console.log('call', row.Text, row);
        const {Id} = row;
        return promptFor(row.Text + Id + row.body + (row['ticket_type'] ?? ''), row);
      };`,
  });
  const result = await run('run job.mjs in.csv');
  t.strictSame(
    warningsIn(result).map((warning) => warning.match(/'.*?'/g).join(' ')),
    ["'Text' 'text'", "'Id' 'id'", "'body' 'id' 'text' 'Ticket Type'", "'ticket_type' 'Ticket Type'", "'txet' 'text'"],
  );
  t.match(result, {code: 0, stderr: /Warning: .*\nPlan: .*\ncall/});
  t.equal(callsIn(result).length, 2);
});

t.test('a column that a flag leaves out is named with its cure', async (t) => {
  const {run} = project(t, {'in.csv': TICKETS, 'job.mts': 'export default ({id, text}: any) => `${id} ${text}`;'});
  t.match(
    warningsIn(await run('run job.mts in.csv --select id --dry-run')).join('\n'),
    /^.*'text'.*Add it to --select.$/,
  );
  t.match((await run('run job.mts in.csv --column text --dry-run')).stderr, /'text'.*one cell, not a row/);
});

t.test('code that is right is not said to lack a column, and gets a plain row', async (t) => {
  const modules = {
    careful: `const enrich = (ticket) => { ticket.words = 1; };
      export default (row) => {
        const plain = [Object.getPrototypeOf({}) === row.__proto__, {...row}];
        const {owner, team = 'none'} = row, due = row.due;
        enrich(row);
        row.size = 2;
        for (const row of [{cell: 1}]) row.cell;
        const read = [row.then, row.toJSON, row.hasOwnProperty('id'), row.Text ?? row.text, row.notes?.trim()];
        read.push(row.tags ? row.tags.split() : [], owner || team, !due, row.words + row.size, [{}].map((row) => row.inner));
        return plain;
      };`,
    replaced: `export default (row) => { row = {TEXT: row.text}; return row.TEXT; };`,
    extended: `export default (row) => { Object.assign(row, {extra: 1}); return [row.extra, structuredClone(row)]; };`,
    batch: `import {batched} from 'checkpointed';
      export default batched((rows) => rows.map(() => rows.length), {size: 2});`,
  };
  const {run, write} = project(t, {
    'in.csv': TICKETS,
    'cell.mjs': 'export default (text) => text.trim() + text.length;',
  });
  for (const [name, code] of Object.entries(modules)) {
    write(`${name}.mjs`, code);
    const result = await run(`run ${name}.mjs in.csv`);
    t.strictSame([result.code, result.stderr.match(/.*reads the column.*/g)], [0, null], name);
    if (name === 'careful')
      t.strictSame(jsonLines(result.stdout)[0].result, [true, {id: '1', text: 'help', 'Ticket Type': 'bug'}]);
  }
  t.strictSame(warningsIn(await run('run cell.mjs in.csv --column text')), []);
});

t.test('a warning names a flag, and not the option that it stands for', async (t) => {
  const {run, write} = project(t, {'in.csv': 'apple\nbanana\ncherry\n', 'job.mjs': 'export default () => 1;'});
  await run('run job.mjs in.csv');
  write('job.mjs', 'export default () => 2;');
  const warnings = warningsIn(await run('run job.mjs in.csv')).join('\n');
  t.match(warnings, / --no-header[^]*pass --on-change rerun\./);
  t.notMatch(warnings, '(--');
});

t.test('a function that nests too deeply to be checked still runs', async (t) => {
  const {run} = project(t, {
    'in.csv': TICKETS,
    'job.mjs': `export default (row) => row.text${'.trim()'.repeat(3000)};`,
  });
  t.match(await run('run job.mjs in.csv'), {code: 0, stdout: /help[^]*thanks/});
});
