import {mkdirSync, mkdtempSync, rmSync, symlinkSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import t, {type Test} from 'tap';
import {root} from '../examples/run.js';
import {PLAIN_NODE} from '../support/node.js';
import {ALL_KINDS, checkCaptures, checkWithoutInspector} from './programs.js';

function project(t: Test): string {
  const folder = mkdtempSync(join(tmpdir(), 'checkpointed-captures-'));
  t.teardown(() => rmSync(folder, {recursive: true}));
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(root, join(folder, 'node_modules/checkpointed'), 'junction');
  symlinkSync(join(root, 'node_modules/tsx'), join(folder, 'node_modules/tsx'), 'junction');
  return folder;
}

for (const kind of ALL_KINDS)
  t.test(`captures in ${kind}`, async (t) => checkCaptures(t, project(t), PLAIN_NODE, kind));

t.test('text alone counts where the inspector is not allowed', async (t) => {
  const flag = process.allowedNodeEnvironmentFlags.has('--permission') ? '--permission' : '--experimental-permission';
  checkWithoutInspector(t, project(t), PLAIN_NODE, flag);
});
