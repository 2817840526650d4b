// A resolve hook that gives tests the build in place of the source, so that no test file compiles the source again.
import {existsSync} from 'node:fs';

const SOURCE = new URL('../../source/', import.meta.url).href;
const BUILD = new URL('../../dist/', import.meta.url).href;

export function resolve(specifier, context, nextResolve) {
  const url = specifier.startsWith('.') ? new URL(specifier, context.parentURL).href : specifier;
  if (!url.startsWith(SOURCE)) return nextResolve(specifier, context);
  const built = BUILD + url.slice(SOURCE.length).replace(/\.ts$/, '.js');
  // The build keeps only the entry points as files, so a test of an inner module gets the source.
  return nextResolve(existsSync(new URL(built)) ? built : specifier, context);
}
