// Chooses the Parquet type that holds every value of a shape.
import type {SchemaElement} from 'hyparquet-writer';
import {toJson} from '../json/text.js';
import {NANOS_IN, toNanos} from './dates.js';
import {physical} from './kept-type.js';
import type {Shape} from './shape.js';

/** `store` turns a spooled value into the bytes or number that the file holds. */
export type Column = {elements: SchemaElement[]; store(spooled: unknown): unknown};
type Type = Omit<SchemaElement, 'name'>;

const MOST_DECIMAL = 10n ** 38n - 1n;
const STRING: Type = {type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: {type: 'STRING'}};
const JSON_TEXT: Type = {type: 'BYTE_ARRAY', converted_type: 'JSON', logical_type: {type: 'JSON'}};

export function column<Spooled>(
  name: string,
  type: Type,
  store: (spooled: Spooled) => unknown,
  inner: SchemaElement[] = [],
): Column {
  return {
    elements: [{...type, name, repetition_type: 'OPTIONAL'}, ...inner],
    store: (spooled) => (spooled === null || spooled === undefined ? null : store(spooled as Spooled)),
  };
}

export function columnFor(name: string, shape: Shape): Column {
  return typedColumn(name, shape) ?? column(name, JSON_TEXT, (value) => Buffer.from(toJson(value)));
}

function typedColumn(name: string, shape: Shape): Column | undefined {
  switch (shape.kind) {
    case undefined:
    case 'string':
      return column(name, STRING, String);
    case 'boolean':
      return column(name, {type: 'BOOLEAN'}, Boolean);
    case 'bytes':
      return column(name, {type: 'BYTE_ARRAY'}, (text: string) => Buffer.from(text, 'base64'));
    case 'number':
      return numberColumn(name, shape);
    case 'date':
      return dateColumn(name, shape);
    case 'list': {
      const item = columnFor('element', shape.item!);
      const type: Type = {converted_type: 'LIST', logical_type: {type: 'LIST'}, num_children: 1};
      const repeated: SchemaElement = {name: 'list', repetition_type: 'REPEATED', num_children: 1};
      return column(name, type, (list: unknown[]) => list.map(item.store), [repeated, ...item.elements]);
    }
    case 'struct': {
      const fields = [...shape.fields].map(([key, field]) => ({key, ...columnFor(key, field)}));
      if (fields.length === 0) return undefined;
      return column(
        name,
        {num_children: fields.length},
        (object: Record<string, unknown>) =>
          Object.fromEntries(fields.map(({key, store}) => [key, store(object[key])])),
        fields.flatMap(({elements}) => elements),
      );
    }
    case 'json':
      return undefined;
  }
}

function numberColumn(name: string, {hasFloats, least, most}: Shape): Column | undefined {
  const within = (limit: number | bigint): boolean => least >= -limit && most <= limit;
  if (hasFloats) return within(2 ** 53) ? column(name, {type: 'DOUBLE'}, Number) : undefined;
  if (least >= -(2n ** 63n) && most < 2n ** 63n) return column(name, {type: 'INT64'}, BigInt);
  if (!within(MOST_DECIMAL)) return undefined;
  const digits = {precision: 38, scale: 0};
  const type: Type = {type: 'FIXED_LEN_BYTE_ARRAY', type_length: 16, converted_type: 'DECIMAL', ...digits};
  return column(name, {...type, logical_type: {type: 'DECIMAL', ...digits}}, (whole: bigint) =>
    physical(type, BigInt(whole)),
  );
}

function dateColumn(name: string, {hasTimes, hasZones, secondDigits, least, most}: Shape): Column | undefined {
  if (!hasTimes)
    return column(name, {type: 'INT32', converted_type: 'DATE', logical_type: {type: 'DATE'}}, (text: string) =>
      Number(toNanos(text) / 86_400_000_000_000n),
    );
  const unit = secondDigits > 6 ? 'NANOS' : secondDigits > 3 ? 'MICROS' : 'MILLIS';
  if ((BigInt(Math.max(-Number(least), Number(most))) * NANOS_IN.MILLIS) / NANOS_IN[unit] >= 2n ** 63n)
    return undefined;
  const type: Type = {type: 'INT64', logical_type: {type: 'TIMESTAMP', isAdjustedToUTC: hasZones, unit}};
  return column(name, type, (text: string) => toNanos(text) / NANOS_IN[unit]);
}
