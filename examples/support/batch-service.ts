import {buffer} from 'node:stream/consumers';
import {serve, type Service} from './serve.js';

type Request = {custom_id: string; body: {messages: Array<{content: string}>}};

export type BatchService = Service & {billed: number; isBusy: boolean};

/** Stands in for OpenAI's Batch API. No batch ends while it `isBusy`, and the first one expires half done. */
export async function startBatchService(): Promise<BatchService> {
  const state = {billed: 0, isBusy: true};
  const files: string[] = [];
  const batches: object[] = [];

  function answer({custom_id, body}: Request): string {
    const content = /broke|late/.test(body.messages[0].content) ? 'negative' : 'positive';
    state.billed++;
    return JSON.stringify({custom_id, response: {status_code: 200, body: {choices: [{message: {content}}]}}});
  }

  function create(file: string): object {
    const lines = files[Number(file)].trim().split('\n');
    const expires = batches.length === 0;
    const answers = lines.slice(expires ? lines.length / 2 : 0).map((line) => answer(JSON.parse(line)));
    const id = `batch_${batches.length}`;
    const output = String(files.push(answers.reverse().join('\n')) - 1);
    batches.push({id, status: expires ? 'expired' : 'completed', output_file_id: output});
    return {id};
  }

  const service = await serve(async (request, response) => {
    const body = new Response(await buffer(request), {
      headers: {'content-type': request.headers['content-type'] ?? ''},
    });
    const send = (value: object): void =>
      void response.setHeader('content-type', 'application/json').end(JSON.stringify(value));
    const [, kind, id] = request.url!.split('/');
    if (kind === 'files' && id) return void response.end(files[Number(id)]);
    if (id) return send(state.isBusy ? {id, status: 'in_progress'} : batches[Number(id.split('_')[1])]);
    if (kind === 'batches') return send(create(((await body.json()) as {input_file_id: string}).input_file_id));
    const upload = (await body.formData()).get('file') as File;
    send({id: String(files.push(await upload.text()) - 1)});
  });
  return Object.assign(state, service);
}
