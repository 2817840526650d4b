// Three steps a row, over a paged source. The last step is down at first, and nothing before it is paid for again.
import {mkdtempSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {paginate, safeMap, type Context} from 'checkpointed';
import {serve} from './support/serve.js';

const requests = new Map<string, number>();
let isStoreDown = true;
const service = await serve((request, response) => {
  const [, route, given] = request.url!.split('/');
  requests.set(route, (requests.get(route) ?? 0) + 1);
  const page = Number(given);
  const companies = [1, 2, 3, 4, 5].map((number) => `company-${page * 5 + number}`);
  response.statusCode = route === 'store' && isStoreDown ? 500 : 200;
  response.end(
    JSON.stringify(route === 'list' ? {items: companies, next: page < 3 ? page + 1 : null} : `${route}-${given}`),
  );
});

async function get<Answer = string>(path: string): Promise<Answer> {
  const response = await fetch(`${service.url}/${path}`);
  if (!response.ok) throw response;
  return (await response.json()) as Answer;
}

const listPage = (page = 0) => get<{items: string[]; next: number | null}>(`list/${page}`);

async function research(company: string, {step}: Context): Promise<string> {
  const found = await step('search', () => get(`search/${company}`), {key: company});
  const summary = await step('summarise', () => get(`summarise/${found}`));
  return step('store', () => get(`store/${summary}`));
}

const folder = mkdtempSync(join(tmpdir(), 'checkpointed-'));
const run = () =>
  safeMap(paginate(listPage, {checkpoint: join(folder, 'pages.checkpoint')}), research, {
    checkpoint: join(folder, 'research.checkpoint'),
    concurrency: 4,
    retry: {retries: 3, minTimeout: 1},
    onError: 'continue',
    onFailure() {},
  });

await run().catch((error: Error) => console.log(error.message.split('. ')[0]));
isStoreDown = false;
console.log(`${(await run()).length} companies are stored.`);
console.log('Requests:', Object.fromEntries(requests));
service.close();
rmSync(folder, {recursive: true});
