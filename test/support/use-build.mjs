// A resolve hook that gives tests the build in place of the source, so that no test file compiles the source again.
const SOURCE = new URL('../../source/', import.meta.url).href;
const BUILD = new URL('../../dist/', import.meta.url).href;

export function resolve(specifier, context, nextResolve) {
  const url = specifier.startsWith('.') ? new URL(specifier, context.parentURL).href : specifier;
  if (!url.startsWith(SOURCE)) return nextResolve(specifier, context);
  return nextResolve(BUILD + url.slice(SOURCE.length).replace(/\.ts$/, '.js'), context);
}
