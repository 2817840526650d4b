// Apart from the code that uses BullMQ's types, so that a program compiles without them.
import {anything, rule, type Rule} from '../base/check.js';

export type QueueOptions = {
  /** The queue's name. Each function needs its own. */
  queue: string;
  /** A `redis://`, `rediss://` or `postgres://` URL, or anything that BullMQ takes as a Redis `connection`. */
  connection: string | URL | object;
};

export const QUEUE_RULES: Record<keyof QueueOptions, Rule> = {
  queue: rule('a name with no colon', (name) => typeof name === 'string' && /^[^:\0]+$/.test(name)),
  connection: anything,
};
