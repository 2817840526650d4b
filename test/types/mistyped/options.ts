// Each line after the import has one mistake.
import {Checkpoint, checkpointedMap, entries, Frame, plan, safeApply, safeMap, paginate, Limiter} from 'checkpointed';
await safeMap([1], (x) => x * 2, {concurency: 2});
entries([1]).pipe(checkpointedMap((x) => x * 2, {concurency: 2}));
await safeApply(new Frame([{a: 1}]), (x) => x.a, {axis: 1, concurency: 2});
await plan([1], {concurency: 2});
await safeMap([1], (x) => x * 2, {onError: 'skipp'});
await new Checkpoint().forget(() => true, {al: true});
paginate(() => ({items: [1]}), {rety: 1});
void new Limiter({concurency: 1});
entries([1]).pipe(checkpointedMap((x) => x * 2, {naAction: 'ignore', concurency: 2}));
await safeMap([1], (x) => x * 2, {naAction: 'ignore', key: (x) => x, concurency: 2});
entries([1]).pipe(checkpointedMap((x) => x * 2, {key: (x) => x, concurency: 2}));
