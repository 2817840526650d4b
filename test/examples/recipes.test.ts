import {once} from 'node:events';
import {json} from 'node:stream/consumers';
import {setTimeout as sleep} from 'node:timers/promises';
import t from 'tap';
import {serve} from '../../examples/support/serve.js';
import {startModel, TOKENS, until, vectorOf} from './model.js';
import {commandsOf, readerOf} from './reader.js';

const PAGE = 'docs/recipes.md';
const numbered = (word: string, length: number): string[] => Array.from({length}, (_, n) => `${word}-${100 + n}`);
const lastWord = (text: string): string => text.split(' ').at(-1)!;
const reviews = numbered('review', 50);
const reviewsWith = (id: string): string => `id,text\n${reviews.map((text, n) => `${id}${n},${text}\n`).join('')}`;

t.test('classify a spreadsheet', async (t) => {
  const [command] = commandsOf(PAGE, 'Classify a spreadsheet');
  let muddled: string | undefined = reviews[7];
  const model = await startModel(t, (text) => (text === muddled ? 'Who knows' : 'Happy\n'));
  const reader = readerOf(t, PAGE, model.variables);

  reader.write('reviews.csv', reviewsWith('a'));
  await reader.type(command);
  t.strictSame(model.bill(), [...reviews, muddled, muddled].sort(), 'a bad answer is retried');
  t.strictSame(reader.table('moods.csv')[7], {id: 'a7', text: muddled, mood: '', error: 'Not a mood: who knows'});

  muddled = undefined;
  reader.write('reviews.csv', reviewsWith('b'));
  await reader.type(command);
  t.strictSame(model.bill(), [reviews[7]], 'only the failed row is called again, though another column changed');
  t.strictSame(
    reader.table('moods.csv'),
    reviews.map((text, n) => ({id: `b${n}`, text, mood: 'happy', error: ''})),
  );
});

t.test('iterate on a prompt', async (t) => {
  const [trial, price, all] = commandsOf(PAGE, 'Iterate on a prompt');
  const model = await startModel(t, (_, prompt) => (prompt.startsWith('Be harsh') ? 'unhappy' : 'happy'));
  const reader = readerOf(t, PAGE, model.variables);
  reader.write('reviews.csv', reviewsWith('a'));
  const original = reader.read('classify.mjs');
  const moodsIn = (name: string) => reader.table(name).map(({mood}) => mood);

  for (const [code, mood, bought] of [
    [original, 'happy', 20],
    [original.replace("PROMPT = '", "PROMPT = 'Be harsh. "), 'unhappy', 20],
    [original, 'happy', 0],
  ] as const) {
    reader.write('classify.mjs', code);
    await reader.type(trial);
    t.strictSame(model.bill(), reviews.slice(0, bought));
    t.strictSame(moodsIn('trial.csv'), Array(20).fill(mood));
  }
  t.match((await reader.type(price)).stderr, `will use ${30 * TOKENS} tokens`);
  await reader.type(all);
  t.strictSame(model.bill(), reviews.slice(20), 'the trial is reused');
  t.strictSame(moodsIn('moods.csv'), Array(50).fill('happy'));
});

t.test('embed chunks', async (t) => {
  const [command] = commandsOf(PAGE, 'Embed chunks');
  const model = await startModel(t);
  const reader = readerOf(t, PAGE, model.variables);
  const notes = {a: numbered('a', 120), b: numbered('b', 5), c: numbered('c', 130)};
  const add = (name: string) => reader.write(`notes/${name}.txt`, `${notes[name].join('\n\n')}\n`);

  add('a');
  add('c');
  await reader.type(command);
  t.strictSame([model.bill(), model.counts.requests], [[...notes.a, ...notes.c], 3]);

  add('b');
  t.equal((await reader.type(command)).stderr, '');
  t.strictSame([model.bill(), model.counts.requests], [notes.b, 4], 'only the inserted document is sent');
  const rows = reader.read('vectors.jsonl').trim().split('\n');
  t.strictSame(
    rows.map((row) => JSON.parse(row)),
    Object.values(notes)
      .flat()
      .map((text, id) => ({id, file: `${text[0]}.txt`, text, vector: vectorOf(text)})),
  );
});

t.test('scrape many hosts', async (t) => {
  const [command] = commandsOf(PAGE, 'Scrape many hosts');
  const paths = numbered('/page', 6);
  let everyHostIsBusy = false;

  async function startHost(place: number) {
    const seen = {paths: [] as string[], inFlight: 0, mostInFlight: 0};
    const {url, close} = await serve(async ({url: path}, response) => {
      const isFirst = seen.paths.push(path!) === 1;
      seen.mostInFlight = Math.max(seen.mostInFlight, ++seen.inFlight);
      // No host answers until all have two requests, so a job that takes them in turn would never end.
      await until(() => (everyHostIsBusy ||= hosts.every(({seen}) => seen.inFlight >= 2)));
      await sleep(20);
      seen.inFlight--;
      if (place === 0 && isFirst) response.writeHead(429, {'retry-after': '1'}).end();
      else response.writeHead(path === '/gone' ? 404 : 200).end(`<title>${url}${path}</title>`);
    });
    t.teardown(close);
    return {url, seen};
  }
  const hosts = await Promise.all([0, 1, 2].map(startHost));
  const urls = hosts.flatMap(({url}) => paths.map((path) => url + path));
  const reader = readerOf(t, PAGE);
  reader.write('urls.csv', `url\n${urls.join('\n')}\n${hosts[2].url}/gone\n`);

  await reader.type(command);
  const extras = [[hosts[0].seen.paths[0]], [], ['/gone']];
  t.strictSame(
    hosts.map(({seen}) => [seen.mostInFlight, seen.paths.splice(0).sort()]),
    extras.map((extra) => [2, [...paths, ...extra].sort()]),
    'two at a time for each host, with the 429 tried again and the 404 not',
  );
  t.match(reader.table('titles.csv'), [...urls.map((url) => ({url, title: url, error: /^$/})), {error: /404/}]);

  await reader.type(command);
  t.strictSame(
    hosts.flatMap(({seen}) => seen.paths),
    ['/gone'],
  );
});

t.test('a row with several steps', async (t) => {
  const [command] = commandsOf(PAGE, 'A row with several steps');
  const names = numbered('lead', 6);
  const model = await startModel(t, (question) => `Hello ${lastWord(question)}`);
  const posts: {name: string; draft: string; key: unknown}[] = [];
  let refused: string | undefined = names[2];
  const crm = await serve(async (request, response) => {
    const post = (await json(request)) as {name: string; draft: string};
    posts.push({...post, key: request.headers['idempotency-key']});
    response.writeHead(post.name === refused ? 500 : 204).end();
  });
  t.teardown(crm.close);
  const reader = readerOf(t, PAGE, {...model.variables, CRM_URL: crm.url});
  reader.write('leads.csv', `name\n${names.join('\n')}\n`);

  await reader.type(command);
  t.match(reader.table('sent.csv')[2], {error: /500/});
  refused = undefined;
  await reader.type(command);

  t.strictSame(model.bill().map(lastWord), names, 'each draft is bought once');
  t.strictSame(posts.map(({name}) => name).sort(), [...names, names[2], names[2], names[2]].sort());
  t.equal(new Set(posts.map(({key}) => key)).size, names.length, 'each lead has one idempotency key');
  t.strictSame(
    reader.table('sent.csv'),
    names.map((name) => ({name, draft: `Hello ${name}`, error: ''})),
  );
});

t.test('use it in a server', async (t) => {
  const [command] = commandsOf(PAGE, 'Use it in a server');
  const model = await startModel(t, async (question) => {
    if (question.includes('endless')) await new Promise(() => {});
    await until(() => model.counts.mostInFlight >= 4);
    await sleep(20);
    return `le ${lastWord(question)}`;
  });
  const server = readerOf(t, PAGE, {...model.variables, PORT: '0'}).start(command);
  const port = /\d+/.exec(String(await once(server.child.stdout, 'data')))![0];
  const post = (texts: unknown, signal?: AbortSignal) =>
    fetch(`http://127.0.0.1:${port}`, {method: 'POST', body: JSON.stringify(texts), signal});
  const translate = async (texts: string[]) => (await post(texts)).json();

  const lists = [numbered('cat', 6), numbered('cat', 6), numbered('dog', 6)];
  t.strictSame(
    await Promise.all(lists.map(translate)),
    lists.map((texts) => texts.map((text) => `le ${text}`)),
  );
  t.strictSame(model.bill().map(lastWord), lists.flat().sort(), 'no request gets the results of another');
  t.equal(model.counts.mostInFlight, 4, 'the requests share one limit');

  const client = new AbortController();
  const abandoned = post(numbered('endless', 20), client.signal);
  await until(() => model.counts.requests === 18 + 4);
  client.abort();
  await t.rejects(abandoned);
  await until(() => model.counts.inFlight === 0);
  t.equal((await post(7)).status, 500, 'a bad request fails alone');
  t.strictSame(await translate(['hen']), ['le hen']);
  t.strictSame(model.bill().map(lastWord), [...numbered('endless', 4), 'hen'], 'a hang-up stops the calls');
});
