import {textOf} from '../base/is.js';
import {checkOptions, invalidOption} from '../base/check.js';
import {pairSource, valueSource} from '../data/pipeline.js';
import {canonical} from '../values/canonical.js';
import {identityOf} from '../base/identity.js';
import type {Closures} from './closures.js';
import {usesOf} from './uses.js';

/** In a bundle, this library has no file of its own. Its functions are known by using these, which no user can. */
const LANDMARKS = new Set<unknown>([checkOptions, invalidOption, pairSource, valueSource, canonical, identityOf]);

/** Whether a function is native, or is part of Node, of an installed package or of this library. */
export function isFromLibrary(fn: object, closures: Closures): boolean {
  const {inspector} = closures;
  const {script, bound} = inspector.insidesOf(fn);
  if (script === undefined) return !bound;
  const urlOf = (id: string): string =>
    inspector
      .urlOf(id)
      .replace(/^file:\/\//, '')
      .replaceAll('\\', '/');
  const url = urlOf(script);
  if (url.startsWith('node:') || url.includes('/node_modules/')) return true;
  const ownScript = inspector.insidesOf(isFromLibrary).script!;
  if (script === ownScript) {
    return usesOf(textOf(fn))?.all.some(({path}) => LANDMARKS.has(closures.variable(fn, path[0])?.value)) ?? false;
  }
  // The build joins this file into the platform's.
  const ownFile = /^(.*\/)(?:source|dist)\/(?:definition\/libraries|platform\/node-jobs)\.[jt]s\b/;
  const root = ownFile.exec(urlOf(ownScript))?.[1];
  return root !== undefined && (url.startsWith(`${root}source/`) || url.startsWith(`${root}dist/`));
}
