import {CheckpointedError} from './errors.js';

/**
 * Says what to install when an optional peer dependency fails to load. Give it straight to the `catch` of the
 * `import()`, since that is how a bundler knows that the package may be absent.
 */
export function missingPeer(purpose: string, packages: string): (cause: unknown) => never {
  return (cause) => {
    if (!/MODULE_NOT_FOUND$/.test(String((cause as {code?: unknown} | undefined)?.code))) throw cause;
    throw new CheckpointedError(
      'MISSING_PEER',
      `${purpose} needs a package that is not installed. Run: npm install ${packages}`,
      {cause},
    );
  };
}
