// The data is airports.csv from the npm package vega-datasets, which credits the US Federal Aviation Administration.
import {readFileSync} from 'node:fs';
import {Frame, type Context} from 'checkpointed';
import {parse} from 'csv-parse/sync';

export type Airport = {iata: string; city: string; state: string; latitude: string; longitude: string};
export type Hub = {hub: string; km: number};

export function readAirports(): Frame<Airport> {
  const file = new URL('../../node_modules/vega-datasets/data/airports.csv', import.meta.url);
  const rows = parse<Airport>(readFileSync(file), {columns: true});
  return new Frame(rows, {columns: ['iata', 'city', 'state', 'latitude', 'longitude']});
}

/** The slow, flaky function: it asks the service at `url` for an airport's nearest hub. */
export function nearestHub(url: string) {
  return async ({iata, latitude, longitude}: Airport, {signal}: Context): Promise<Hub> => {
    const response = await fetch(`${url}/hub?${new URLSearchParams({iata, latitude, longitude})}`, {signal});
    if (!response.ok) throw new Error(`The service answered ${response.status}: ${await response.text()}`);
    return (await response.json()) as Hub;
  };
}
