import {execFileSync} from 'node:child_process';
import {writeFileSync} from 'node:fs';
import {join} from 'node:path';
import {root} from '../examples/run.js';

/** Packs this package, and installs it in a user's folder with these others. It needs the registry. */
export function installPacked(folder: string, ...others: string[]): void {
  const options = {cwd: folder, encoding: 'utf8', stdio: 'pipe', env: {...process.env, NODE_OPTIONS: ''}} as const;
  const packed = execFileSync('npm', ['pack', '--silent', '--pack-destination', folder], {...options, cwd: root});
  const tarball = join(folder, packed.trim().split('\n').at(-1)!);
  writeFileSync(join(folder, 'package.json'), '{"private": true}');
  const flags = ['--prefer-offline', '--no-audit', '--no-fund'];
  execFileSync(join(root, '.ci/npm'), ['install', ...flags, tarball, ...others], options);
}
