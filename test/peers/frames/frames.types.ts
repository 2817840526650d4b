// Checked by `npx tsc -p test/peers/frames`, against the built declarations.
import * as arrow from 'apache-arrow';
import * as aq from 'arquero';
import * as danfo from 'danfojs';
import pl from 'nodejs-polars';
import {Frame, safeMap, Series} from '../../../dist/index.js';
import {typeOf} from '../../types/expect.js';

type UnknownRow = Record<string, unknown>;

typeOf(Frame.from(aq.table({n: [1]})).toRows()[0].n).is<unknown>();
typeOf(Series.from(aq.table({n: [1]}))).is<Series<UnknownRow, number>>();

const table = arrow.tableFromArrays({n: new Float64Array(1), id: new BigInt64Array(1)});
typeOf(Frame.from(table)).is<Frame<{n: number | null; id: bigint | null}, number>>();
typeOf(Frame.from(arrow.tableFromIPC(new Uint8Array())).toRows()[0].n).is<unknown>();
typeOf(Series.from(arrow.vectorFromArray(['a']))).is<Series<string | null, number>>();
typeOf(Series.from(table.getChildAt(0)!)).is<Series<unknown, number>>();

const frame = pl.DataFrame({n: [1], city: ['a']});
typeOf(Frame.from(frame)).is<Frame<{n: number | null; city: string | null}, number>>();
typeOf(Frame.from(pl.readCSV('')).toRows()[0].n).is<unknown>();
typeOf(Series.from(frame.getColumn('city'))).is<Series<string | null, number>>();
typeOf(await safeMap(frame, (row) => row.city)).is<Series<string | null, number>>();

typeOf(Frame.from(new danfo.DataFrame()).toRows()[0].n).is<unknown>();
typeOf(Frame.from(new danfo.DataFrame()).index[0]).is<string | number>();
typeOf(Series.from(new danfo.Series())).is<Series<unknown, string | number>>();
