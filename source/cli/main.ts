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
    await buildProgram((code) => (exitCode = code)).parseAsync();
    return exitCode;
  } catch (error) {
    // Commander has printed its own message, or the help.
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.complete : EXIT.badUsage;
    say(...(error instanceof UsageError ? error.lines : [messageOf(error)]));
    return isBadUsage(error) ? EXIT.badUsage : EXIT.unfinished;
  }
}

// Stands if the module never finishes loading, and leaves nothing to wait for.
process.exitCode = EXIT.unfinished;
void main().then(exit);
