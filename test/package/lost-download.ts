import {execFile, execFileSync} from 'node:child_process';
import {once} from 'node:events';
import {existsSync, readFileSync} from 'node:fs';
import {createServer} from 'node:http';
import {join} from 'node:path';
import t from 'tap';
import {root} from '../examples/run.js';

/** Installs one package from a loopback server, which gives the first `faults` downloads this fault. */
async function install(t, field, faults, fault) {
  const folder = t.testdir({package: {'package.json': '{"name": "part", "version": "1.0.0"}'}});
  execFileSync('tar', ['czf', 'part.tgz', 'package'], {cwd: folder});
  const tarball = readFileSync(join(folder, 'part.tgz'));
  let downloads = 0;
  const server = createServer((request, response) => {
    if (request.url === '/part') {
      const versions = {'1.0.0': {name: 'part', version: '1.0.0', dist: {tarball: `${registry}/part.tgz`}}};
      return response.end(JSON.stringify({name: 'part', 'dist-tags': {latest: '1.0.0'}, versions}));
    }
    if (++downloads > faults) return response.end(tarball);
    if (fault === 'missing') return response.writeHead(404).end();
    response
      .writeHead(200, {'content-length': tarball.length})
      .write(tarball.subarray(0, 20), () => response.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close());
  const registry = `http://127.0.0.1:${server.address().port}`;
  const flags = ['--prefix', folder, '--cache', join(folder, 'cache'), '--registry', registry, '--fetch-retries=0'];
  const child = execFile(join(root, '.ci/npm'), [
    'install',
    field,
    'part',
    '--no-audit',
    '--no-update-notifier',
    ...flags,
  ]);
  const [status] = await once(child, 'close');
  return {status, downloads, isInstalled: existsSync(join(folder, 'node_modules/part/package.json'))};
}

for (const field of ['--save-prod', '--save-optional']) {
  t.test(`a download that is cut off is fetched again, with ${field}`, async (t) => {
    t.same(await install(t, field, 2, 'cut'), {status: 0, downloads: 3, isInstalled: true});
  });
}

t.test('one that is always cut off fails in the end', async (t) => {
  t.same(await install(t, '--save-prod', Infinity, 'cut'), {status: 1, downloads: 4, isInstalled: false});
});

t.test('any other failure is final', async (t) => {
  t.same(await install(t, '--save-prod', 1, 'missing'), {status: 1, downloads: 1, isInstalled: false});
});
