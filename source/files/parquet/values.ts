// What each Parquet type becomes. hyparquet would round decimals and times, so it is asked for the stored values.
import type {ParquetParsers, SchemaElement, SchemaTree} from 'hyparquet';
import {setOwn} from '../../base/is.js';
import {parseJson} from '../json/text.js';
import {fromDays, fromNanos, NANOS_IN, type Unit} from './dates.js';

export type Convert = (stored: unknown) => unknown;

/** The most digits that a double always holds. */
const EXACT_DIGITS = 15;

const same: Convert = (stored) => stored;
const view = (bytes: unknown): Buffer => {
  const {buffer, byteOffset, byteLength} = bytes as Uint8Array;
  return Buffer.from(buffer, byteOffset, byteLength);
};
const integer: Convert = (stored) => (Number.isSafeInteger(Number(stored)) ? Number(stored) : stored);

export const PARSERS: Partial<ParquetParsers> = {
  // TextDecoder would drop a byte-order mark that starts a value.
  stringFromBytes: (bytes?: Uint8Array) => bytes && view(bytes).toString(),
  jsonFromBytes: (bytes?: Uint8Array) => bytes && parseJson(view(bytes).toString()),
  // Only the old 96-bit timestamps still come this way.
  timestampFromNanoseconds: (nanos: bigint) => fromNanos(nanos, true),
};

/** Takes off the tree's elements the annotations that it will apply itself. */
export function converterFor(node: SchemaTree): Convert {
  const convert = converterForOne(node);
  return node.element.repetition_type === 'REPEATED' ? each(convert) : convert;
}

const orNull =
  (convert: Convert): Convert =>
  (stored) =>
    stored === null || stored === undefined ? null : convert(stored);
const each = (convert: Convert): Convert => orNull((list) => Array.from(list as unknown[], convert));

function fields(converterOf: (name: string) => Convert): Convert {
  return orNull((stored) => {
    const object = {};
    for (const [name, value] of Object.entries(stored as object)) setOwn(object, name, converterOf(name)(value));
    return object;
  });
}

function converterForOne({element, children}: SchemaTree): Convert {
  if (children.length === 0) return orNull(converterForLeaf(element));
  if (element.logical_type?.type === 'VARIANT') return orNull(same);
  const [first] = children;
  const isWrapper = children.length === 1 && first.element.repetition_type === 'REPEATED';
  if (isWrapper && element.converted_type === 'LIST')
    return first.children.length === 1 ? each(converterFor(first.children[0])) : converterFor(first);
  if (isWrapper && element.converted_type === 'MAP' && first.children.length === 2) {
    const convert = converterFor(first.children[1]);
    return fields(() => convert);
  }
  const converters = new Map(children.map((child) => [child.element.name, converterFor(child)]));
  return fields((name) => converters.get(name)!);
}

function converterForLeaf(element: SchemaElement): Convert {
  const exact = exactConverter(element);
  if (exact) {
    element.converted_type = element.logical_type = undefined;
    return exact;
  }
  if (element.converted_type === 'JSON' || element.logical_type?.type === 'JSON') element.converted_type = 'JSON';
  if (element.type === 'INT64') return integer;
  // A copy, so that one kept value does not hold a whole page in memory.
  return (stored) => (stored instanceof Uint8Array ? Buffer.from(stored) : stored);
}

function exactConverter(element: SchemaElement): Convert | undefined {
  const {converted_type: old, logical_type: logical} = element;
  const is = (name: string): boolean => logical?.type === name || old?.split('_')[0] === name;
  const unit = logical && 'unit' in logical ? logical.unit : (old?.split('_')[1] as Unit);
  const nanos = (stored: unknown): bigint => BigInt(stored as bigint) * NANOS_IN[unit];
  if (is('DATE')) return (days) => fromDays(days as number);
  if (is('TIMESTAMP')) {
    const isUtc = logical?.type !== 'TIMESTAMP' || logical.isAdjustedToUTC;
    return (stored) => fromNanos(nanos(stored), isUtc);
  }
  if (is('TIME')) return (stored) => timeOfDay(nanos(stored));
  if (is('DECIMAL')) {
    const {scale = 0, precision = Infinity} = logical?.type === 'DECIMAL' ? logical : element;
    return (stored) => decimal(stored, scale, precision);
  }
  if (is('INTERVAL')) return (stored) => interval(view(stored));
  if (is('ENUM')) return (stored) => view(stored).toString();
  if (is('BSON') || is('GEOMETRY') || is('GEOGRAPHY')) return (stored) => Buffer.from(stored as Uint8Array);
  return undefined;
}

function timeOfDay(nanos: bigint): string {
  const seconds = Number(nanos / 1_000_000_000n);
  const clock = [seconds / 3600, (seconds / 60) % 60, seconds % 60].map((part) =>
    String(Math.floor(part)).padStart(2, '0'),
  );
  return clock.join(':') + `.${String(nanos % 1_000_000_000n).padStart(9, '0')}`.replace(/\.?0*$/, '');
}

function interval(bytes: Buffer): string {
  return `P${bytes.readUInt32LE(0)}M${bytes.readUInt32LE(4)}DT${bytes.readUInt32LE(8) / 1000}S`;
}

function decimal(stored: unknown, scale: number, precision: number): unknown {
  const whole =
    stored instanceof Uint8Array
      ? BigInt.asIntN(stored.length * 8, BigInt(`0x0${view(stored).toString('hex')}`))
      : BigInt(stored as bigint);
  if (scale === 0) return integer(whole);
  const digits = String(whole < 0n ? -whole : whole).padStart(scale + 1, '0');
  const text = `${whole < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
  return precision <= EXACT_DIGITS ? Number(text) : text;
}
