// DBOS has its own install, so that only this benchmark needs it: npm ci --prefix test/bench/dbos
import {DBOS} from '@dbos-inc/dbos-sdk';
import pMap from 'p-map';

/** Each call of `map` is a new workflow, with one step a row. DBOS talks only to the Postgres at `url`. */
export async function startDbos(url, rows, fn, concurrency) {
  const step = (row, index) => DBOS.runStep(() => fn(row, index), {name: 'row'});
  const map = DBOS.registerWorkflow(() => pMap(rows, step, {concurrency}), {name: 'rows'});
  DBOS.setConfig({
    name: 'bench',
    systemDatabaseUrl: url,
    systemDatabasePoolSize: concurrency,
    enableOTLP: false,
    tracingEnabled: false,
    runAdminServer: false,
    logLevel: 'error',
  });
  await DBOS.launch();
  return {map, stop: () => DBOS.shutdown()};
}
