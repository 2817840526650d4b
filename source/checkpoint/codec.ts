import {messageOf, printable} from '../base/describe.js';
import {CheckpointedError} from '../base/errors.js';
import {isThenable} from '../base/is.js';
import type {Codec} from './log.js';

/** Runs one half of the user's codec, and explains whatever goes wrong. */
export function applyCodec(codec: Codec | undefined, direction: keyof Codec, value: unknown): unknown {
  if (!codec) {
    throw new CheckpointedError(
      'CODEC_FAILED',
      'These results were saved with a codec. Pass the same one: new Checkpoint(path, {codec}).',
    );
  }
  try {
    const coded = codec[direction](value);
    if (isThenable(coded)) throw new TypeError('It returned a promise, and must be synchronous.');
    return coded;
  } catch (cause) {
    const message = `codec.${direction} threw: ${printable(messageOf(cause))}`;
    throw new CheckpointedError('CODEC_FAILED', message, {cause, value});
  }
}
