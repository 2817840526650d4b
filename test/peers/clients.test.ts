// Real clients against loopback servers, in one process, since they are slow to load. Needs `npm ci` in this folder.
import t from 'tap';
import './pauses.test.js';
import './results.test.js';
import './errors.test.js';
import './limits.test.js';

t.setTimeout(300_000);
