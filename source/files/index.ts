export type {ReadOptions, Row} from './options.js';
export {readRows} from './read.js';
export {writeRows} from './write.js';
