import {fileBacking} from '#platform/jobs';
import {aFunction, checkOptions, invalidOption, oneOf, type Rule} from '../base/check.js';
import {isObject} from '../base/is.js';
import type {Backing, Codec} from '../checkpoint/log.js';
import {openJournal} from '../journal/open.js';
import {MemoryBacking} from '../stores/memory.js';
import {invalidPlace, isPath, isStore} from './place.js';

export type CheckpointOptions<Result = unknown, Stored = unknown> = {
  /** For a file. `'periodic'` (the default) syncs to disk within a second; `'always'` does so before each delivery. */
  sync?: 'periodic' | 'always' | undefined;
  /** Turns results that cannot be stored into ones that can, and back. Both functions are synchronous. */
  codec?: Codec<Result, Stored> | undefined;
};

// Not checked for unknown keys, so that a module or an instance with more methods will do.
const aCodec: Rule = (codec, name) => {
  if (!isObject(codec)) throw invalidOption(name, 'an object with `encode` and `decode`', codec);
  aFunction((codec as Codec).encode, `${name}.encode`);
  aFunction((codec as Codec).decode, `${name}.decode`);
};

export function backingFor(place: unknown, options: CheckpointOptions | undefined): Backing {
  if (place === undefined) {
    if (options !== undefined) throw invalidOption('path', 'a file path or a store when options are given', place);
    return new MemoryBacking();
  }
  if (isStore(place)) {
    checkOptions(options, {codec: aCodec});
    return {
      name: place.name,
      durable: true,
      codec: options?.codec,
      isBeingWritten: place.isBeingWritten?.bind(place),
      open: (access) => openJournal(place, access),
    };
  }
  if (!isPath(place)) throw invalidPlace('path', 'a file path, or a store with `name` and `open`', place);
  checkOptions(options, {sync: oneOf('periodic', 'always'), codec: aCodec});
  return fileBacking(place, options?.sync === 'always', options?.codec);
}
