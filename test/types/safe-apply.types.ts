import {Checkpoint, checkpoints, Frame, safeApply, Series} from 'checkpointed';
import {typeOf} from './expect.js';

type Row = {low: number; high: number};
type Column = keyof Row;
declare const frame: Frame<Row, Date>;
declare const sparse: Series<string | null, Date>;
declare const range: Series<number, 'min' | 'max'>;
declare function spread(row: Row): Promise<number>;

// What the function is given
await safeApply(frame, (column, {index}) => {
  typeOf(column).is<Series<number, Date>>();
  typeOf(index).is<Column>();
});
await safeApply(frame, (column) => typeOf(column).is<Series<number, Date>>(), {axis: 'index'});
await safeApply(frame, (row, {index}) => typeOf({row, index}).is<{row: Row; index: Date}>(), {axis: 1});
await safeApply(frame, (row) => typeOf(row).is<Row>(), {axis: 'columns', key: (row) => typeOf(row).is<Row>()});
await safeApply(frame, (cells) => typeOf(cells).is<number[]>(), {raw: true});
await safeApply(frame, (cells) => typeOf(cells).is<number[]>(), {axis: 1, raw: true});
await safeApply(frame, (_, {args}) => typeOf(args).is<{rate: number}>(), {args: {rate: 1}});

// What comes back
typeOf(await safeApply(frame, (column) => column.length)).is<Series<number, Column>>();
typeOf(await safeApply(frame, spread, {axis: 1, checkpoint: new Checkpoint<number>()})).is<Series<number, Date>>();
typeOf(await safeApply(frame, (row) => [row.low], {axis: 1})).is<Series<number[], Date>>();
typeOf(await safeApply(frame, () => frame)).is<Series<Frame<Row, Date>, Column>>();
typeOf(await safeApply(frame, async () => range)).is<Frame<Record<Column, number | null>, 'min' | 'max'>>();
typeOf(await safeApply(frame, () => range, {axis: 1})).is<Frame<Record<'min' | 'max', number | null>, Date>>();
typeOf(await safeApply(frame, () => range, {resultType: 'reduce'})).is<Series<typeof range, Column>>();

const expand = {axis: 1, resultType: 'expand'} as const;
typeOf(await safeApply(frame, (row) => ({mid: row.low}), {axis: 1, resultType: 'expand'})).is<
  Frame<{mid: number}, Date>
>();
typeOf(await safeApply(frame, (row) => (row.low ? {mid: 1} : null), expand)).is<Frame<{mid: number | null}, Date>>();
typeOf(await safeApply(frame, (row) => [row.low], expand)).is<Frame<Record<number, number | null>, Date>>();
typeOf(await safeApply(frame, (row) => row.low, expand)).is<Series<number, Date>>();
typeOf(await safeApply(frame, () => frame, expand)).is<Series<Frame<Row, Date>, Date>>();
typeOf(await safeApply(frame, () => new Date(), expand)).is<Series<Date, Date>>();
typeOf(await safeApply(frame, () => ({mid: 1}), {resultType: 'expand'})).is<
  Frame<Record<Column, number | null>, 'mid'>
>();
typeOf(await safeApply(frame, () => ['a'], {resultType: 'expand'})).is<
  Frame<Record<Column, string | null>, Date | number>
>();
typeOf(await safeApply(frame, () => 'a', {resultType: 'broadcast'})).is<Frame<Record<Column, string>, Date>>();
typeOf(await safeApply(frame, () => new Date(), {resultType: 'broadcast'})).is<Frame<Record<Column, Date>, Date>>();
typeOf(await safeApply(frame, (cells) => cells.map(String), {axis: 1, raw: true, resultType: 'broadcast'})).is<
  Frame<Record<Column, string>, Date>
>();

// The method forms
checkpoints.enable();
typeOf(await range.safeMap((value, {index}) => ({value, index}))).is<
  Series<{value: number; index: 'min' | 'max'}, 'min' | 'max'>
>();
typeOf(await sparse.safeMap(async (text) => text.length, {naAction: 'ignore'})).is<Series<number | null, Date>>();
typeOf(await frame.safeApply((column) => column.toArray())).is<Series<number[], Column>>();
typeOf(await frame.safeApply(spread, {axis: 1})).is<Series<number, Date>>();
typeOf(await frame.safeApply((row) => ({mid: row.low}), expand)).is<Frame<{mid: number}, Date>>();
checkpoints.on('failure', ({index, cursor}) => typeOf({index, cursor}).is<{index: unknown; cursor: number}>());

// @ts-expect-error Rows need axis: 1.
await safeApply(frame, spread);
// @ts-expect-error The same, as a method.
await frame.safeApply(spread);
// @ts-expect-error A raw row is an array.
await safeApply(frame, spread, {axis: 1, raw: true});
// @ts-expect-error There is no such column.
await safeApply(frame, (row) => row.mid, {axis: 1});
// @ts-expect-error There is no such axis.
await safeApply(frame, () => 1, {axis: 2});
// @ts-expect-error There is no such result type.
await safeApply(frame, () => 1, {resultType: 'explode'});
// @ts-expect-error A Series is no Frame.
await safeApply(range, () => 1);
// @ts-expect-error Without naAction, the function sees null.
await sparse.safeMap((text) => text.length);
// @ts-expect-error There is no such event.
checkpoints.on('error', () => {});
// @ts-expect-error The results are read-only.
checkpoints.results = undefined;
