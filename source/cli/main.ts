#!/usr/bin/env node
import {CommanderError} from 'commander';
import {messageOf} from '../base/describe.js';
import {EXIT, exit, prepareConsole, say, UsageError} from './console.js';
import {buildProgram} from './program.js';
import {isBadUsage} from './report.js';

async function main(): Promise<number> {
  let exitCode: number = EXIT.complete;
  prepareConsole();
  try {
    refuseVersion(process.argv.slice(2));
    await buildProgram((code) => (exitCode = code)).parseAsync();
    return exitCode;
  } catch (error) {
    // Commander has printed its own message, or the help.
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.complete : EXIT.badUsage;
    say(...(error instanceof UsageError ? error.lines : [messageOf(error)]));
    return isBadUsage(error) ? EXIT.badUsage : EXIT.unfinished;
  }
}

/** Commander would print the package's version, and exit as if the run had worked. */
function refuseVersion([command, ...rest]: string[]): void {
  if (command !== 'run' || !rest.some((word) => /^(--version(=.*)?|-V)$/.test(word))) return;
  throw new UsageError(
    'run has no --version flag. `version` is one of the options that a module can export.',
    'To call rows again after you edit the module, add --on-change rerun.',
  );
}

/** The module has called `process.exit`, or never finished loading. Neither may look like success. */
function onEarlyExit(code: number): void {
  if (code === EXIT.SIGHUP || code === EXIT.SIGINT || code === EXIT.SIGTERM) return;
  say('Unfinished: the module ended the process, or never loaded. To resume, run the same command again.');
  process.exitCode = code || EXIT.unfinished;
}

process.on('exit', onEarlyExit);
void main().then((code) => {
  process.off('exit', onEarlyExit);
  process.exitCode = code;
  return exit(code);
});
