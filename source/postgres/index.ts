export {postgresStore} from './store.js';
