import {CheckpointedError} from './errors.js';

/** Loads an optional peer dependency, or says what to install. */
export async function loadPeer<Module>(
  load: () => Promise<Module>,
  purpose: string,
  packages: string,
): Promise<Module> {
  try {
    return await load();
  } catch (cause) {
    if (!/MODULE_NOT_FOUND$/.test(String((cause as {code?: unknown} | undefined)?.code))) throw cause;
    throw new CheckpointedError(
      'MISSING_PEER',
      `${purpose} needs a package that is not installed. Run: npm install ${packages}`,
      {cause},
    );
  }
}
