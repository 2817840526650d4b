import type {OpenStore} from './store.js';

/** What a reader gets of a checkpoint that does not exist yet. */
export const NO_LINES: OpenStore = {
  async *scan() {},
  read: () => [],
  append: () => [],
  async replace() {},
  async close() {},
};
