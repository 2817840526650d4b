export type {ReadOptions} from './options.js';
export {readRows} from './read.js';
export {writeRows} from './write.js';
