import {join} from 'node:path';
import {runInNewContext} from 'node:vm';
import {build, type BuildOptions} from 'esbuild';
import type * as Library from '../../source/index.js';

/** Bundles a program that imports the built package. A warning is an error. */
export async function bundle(contents: string, options: BuildOptions): Promise<string> {
  const {outputFiles, warnings} = await build({
    stdin: {contents, resolveDir: join(import.meta.dirname, '../..')},
    bundle: true,
    logLevel: 'silent',
    ...options,
    write: false,
  });
  if (warnings.length > 0) throw new Error(warnings[0].text);
  return outputFiles[0].text;
}

/** The neutral bundle, in a realm that has web standards and nothing of Node. `printed` is its console. */
export async function portable(): Promise<typeof Library & {printed: string[]}> {
  const code = await bundle("export * from 'checkpointed'", {
    platform: 'neutral',
    format: 'iife',
    globalName: 'library',
  });
  const printed: string[] = [];
  const print = (line: string): number => printed.push(line);
  const timers = {setTimeout, clearTimeout, setInterval, clearInterval, performance, MessageChannel};
  const web = {AbortController, AbortSignal, DOMException, URL, atob, btoa, crypto, queueMicrotask};
  return {...runInNewContext(`${code}; library`, {...timers, ...web, console: {warn: print, info: print}}), printed};
}
