export {remote, type Remote} from './remote.js';
export {serve, type Server} from './serve.js';
