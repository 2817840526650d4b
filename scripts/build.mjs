// Compiles source/ into dist/, then joins the modules into a few files, since Node's time to import goes by their number.
// Arguments go to tsc. Rollup does the joining because it leaves each class's name and each function's text as they are.
import {spawnSync} from 'node:child_process';
import {readdirSync, readFileSync, rmSync} from 'node:fs';
import {createRequire} from 'node:module';
import {join, relative} from 'node:path';
import {rollup} from 'rollup';

const root = join(import.meta.dirname, '..');
const dist = join(root, 'dist');
const {exports, imports, bin} = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

rmSync(dist, {recursive: true, force: true});
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const {status} = spawnSync(process.execPath, [tsc, '-p', root, ...process.argv.slice(2)], {stdio: 'inherit'});
if (status !== 0) process.exit(status ?? 1);

const filesIn = (target) =>
  typeof target === 'string' ? [join(root, target)] : Object.values(target).flatMap(filesIn);
const entries = filesIn([exports, imports, bin]).filter((file) => file.endsWith('.js'));
const nameOf = (file) => relative(dist, file).replaceAll('\\', '/');

const bundle = await rollup({
  input: Object.fromEntries(entries.map((file) => [nameOf(file), file])),
  // `#platform` is left for the user's runtime or bundler to resolve.
  external: (id, _importer, isResolved) => id.endsWith('.cjs') || (!isResolved && !id.startsWith('.')),
  preserveEntrySignatures: 'strict',
  onwarn(warning) {
    throw new Error(warning.message);
  },
});

function loadedBy(files, getModuleInfo) {
  const loaded = new Set(files);
  for (const file of loaded) for (const next of getModuleInfo(file)?.importedIds ?? []) loaded.add(next);
  return loaded;
}

let main, platform;

/** What the main import loads is two chunks. The core imports the platform, so what that needs must be apart from it. */
function manualChunks(file, {getModuleInfo}) {
  main ??= loadedBy(filesIn(exports['.'].default), getModuleInfo);
  platform ??= loadedBy(filesIn(imports), getModuleInfo);
  if (entries.includes(file) || !main.has(file)) return undefined;
  return platform.has(file) ? 'base' : 'core';
}

for (const file of readdirSync(dist, {recursive: true})) if (file.endsWith('.js')) rmSync(join(dist, file));
await bundle.write({
  dir: dist,
  manualChunks,
  entryFileNames: '[name]',
  // One folder deep, like the modules that find the package's root from their own URL.
  chunkFileNames: 'chunks/[name].js',
  hoistTransitiveImports: false,
  minifyInternalExports: false,
});
