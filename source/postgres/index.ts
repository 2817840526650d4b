export {postgresStore, type PostgresOptions} from './store.js';
