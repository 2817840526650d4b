// Shortens each test file's start under tap. Node 20 runs loaders in another thread and asks it about every module,
// so the big module graphs are loaded here, before any loader is registered.
/* eslint-disable @typescript-eslint/no-require-imports -- Only --require runs before tap's loaders. */
const {register} = require('node:module');
const {pathToFileURL} = require('node:url');
const {isMainThread} = require('node:worker_threads');

if (isMainThread) {
  require('./preload-tap.mjs');
  // Loading tap resets this, and tap would then start a TypeScript compiler of its own beside tsx.
  process.env.TAP_TYPE_STRIP_ONLY = '1';

  if (process.argv.includes('--use-build')) {
    require('../../dist/index.js');
    register('./use-build.mjs', pathToFileURL(__filename));
  }
}
