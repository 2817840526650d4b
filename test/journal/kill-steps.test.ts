import t from 'tap';
import {scratchPath} from './children.js';
import {killSteps} from './kills.js';

t.test('20 kills repeat only the steps and the page in flight', (t) =>
  t.resolves(killSteps({path: scratchPath(t), seed: 3, kills: 20, concurrency: 3})),
);
