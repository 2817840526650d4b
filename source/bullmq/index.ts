export {remote, type Remote} from './remote.js';
export {serve} from './serve.js';
