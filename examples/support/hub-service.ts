import type {Airport, Hub} from './airports.js';
import {serve, type Service} from './serve.js';

const HUBS = ['ANC', 'ATL', 'DEN', 'DFW', 'HNL', 'JFK', 'LAX', 'MIA', 'ORD', 'SEA'];
const EARTH_RADIUS_KM = 6371;

type Point = Pick<Airport, 'latitude' | 'longitude'>;

function kilometres(from: Point, to: Point): number {
  const [a, b, c, d] = [from.latitude, from.longitude, to.latitude, to.longitude].map((x) => (+x * Math.PI) / 180);
  const cosine = Math.sin(a) * Math.sin(c) + Math.cos(a) * Math.cos(c) * Math.cos(b - d);
  return Math.round(EARTH_RADIUS_KM * Math.acos(Math.min(1, cosine)));
}

export type HubService = Service & {
  /** The airports that it has answered for. */
  readonly answered: Set<string>;
  /** Requests for an airport that it had answered already. */
  readonly repeats: string[];
  /** It goes down once it has answered this many. */
  downAfter: number;
  onAnswer(): void;
};

/** Finds the nearest hub. It fails the first request for one airport in 40. */
export async function startHubService(airports: Airport[]): Promise<HubService> {
  const hubs = airports.filter(({iata}) => HUBS.includes(iata));
  const unlucky = new Set(airports.filter((_, position) => position % 40 === 7).map(({iata}) => iata));
  const state = {answered: new Set<string>(), repeats: [] as string[], downAfter: Infinity, onAnswer() {}};

  const service = await serve((request, response) => {
    const query = Object.fromEntries(new URL(request.url!, 'http://localhost').searchParams) as Airport;
    if (state.answered.has(query.iata)) state.repeats.push(query.iata);
    if (state.answered.size >= state.downAfter) return void response.writeHead(503).end('down for repairs');
    if (unlucky.delete(query.iata)) return void response.writeHead(500).end('try again');
    const distances: Hub[] = hubs.map((hub) => ({hub: hub.iata, km: kilometres(query, hub)}));
    state.answered.add(query.iata);
    response.end(JSON.stringify(distances.sort((left, right) => left.km - right.km)[0]));
    state.onAnswer();
  });
  return Object.assign(state, service);
}
