import {once} from 'node:events';
import {createServer} from 'node:http';
import type {AddressInfo} from 'node:net';
import {json} from 'node:stream/consumers';

export const TOKENS = 40;
export const isRefused = (id: number): boolean => id % 100 === 50;

/** A chat service on loopback that keeps its own bill. A prompt's last word and the ticket's number are its answer. */
export async function ticketService() {
  /** How often each answer was bought. A request is billed when it arrives, whether or not its reply does. */
  const bought = new Map<string, number>();
  let hold: {from: number; calls: number; held: Map<string, () => void>; isFull: () => void} | undefined;

  const server = createServer((request, response) => {
    const reply = (status: number, body: object) =>
      void response.writeHead(status, {'content-type': 'application/json'}).end(JSON.stringify(body));
    void json(request).then((body) => {
      const [prompt, ticket] = (body as {messages: {content: string}[]}).messages.map(({content}) => content);
      const id = Number(/\d+/.exec(ticket)![0]);
      if (request.headers.authorization !== 'Bearer test-key') return reply(401, {error: {message: 'Wrong key'}});
      if (isRefused(id)) return reply(400, {error: {message: `Ticket ${id} is too long`}});
      const content = `${prompt.split(' ').at(-1)}-${id}`;
      bought.set(content, (bought.get(content) ?? 0) + 1);
      const answer = () => reply(200, {choices: [{message: {content}}], usage: {total_tokens: TOKENS}});
      if (!hold || id < hold.from) return answer();
      if (hold.held.set(content, answer).size === hold.calls) hold.isFull();
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/v1`,
    bought,
    /** Leaves tickets from this one on unanswered. Once so many wait, gives their answers. */
    async holdFrom(from: number, calls: number): Promise<string[]> {
      const held = new Map<string, () => void>();
      await new Promise<void>((isFull) => (hold = {from, calls, held, isFull}));
      return [...held.keys()];
    },
    release(): void {
      for (const answer of hold?.held.values() ?? []) answer();
      hold = undefined;
    },
    close: () => void server.close().closeAllConnections(),
  };
}
