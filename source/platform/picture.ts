export type PictureOptions = {
  /** How many levels to open below the value's own. At -1, an object shows its kind alone. */
  depth: number;
  maxArrayLength: number;
  maxStringLength?: number;
};

const OWN_PICTURE = Symbol.for('nodejs.util.inspect.custom');

/** A value on one line, much as Node's `inspect` gives it. It runs no getter. */
export function picture(value: unknown, options: PictureOptions): string {
  if (typeof value === 'string') return quoted(value, options.maxStringLength);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return value.name ? `[Function: ${value.name}]` : '[Function (anonymous)]';
  if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : String(value);
  try {
    return objectPicture(value, options);
  } catch {
    // A revoked Proxy, say. The message that this is for matters more.
    return '[Object]';
  }
}

function quoted(text: string, most = Infinity): string {
  return text.length > most ? `'${text.slice(0, most)}'... ${text.length - most} more characters` : `'${text}'`;
}

function objectPicture(value: object, options: PictureOptions): string {
  const {depth, maxArrayLength} = options;
  const own: unknown = Reflect.get(value, OWN_PICTURE);
  if (typeof own === 'function') return String(own.call(value, depth, options, picture));
  if (value instanceof Date) return value.toJSON() ?? 'Invalid Date';
  if (value instanceof Error || value instanceof RegExp) return String(value);
  const kind = (Object.getPrototypeOf(value) as object | null)?.constructor?.name || 'Object';
  if (depth < 0) return `[${kind}]`;

  const inner = (part: unknown): string => picture(part, {...options, depth: depth - 1});
  const listed = <Item>(items: Iterable<Item>, size: number, show: (item: Item) => string): string[] => {
    const parts: string[] = [];
    for (const item of items) {
      if (parts.length === maxArrayLength) return [...parts, `... ${size - parts.length} more items`];
      parts.push(show(item));
    }
    return parts;
  };
  const enclosed = (parts: string[], [open, close]: string): string =>
    (kind === 'Object' || kind === 'Array' ? '' : `${kind} `) +
    (parts.length > 0 ? `${open} ${parts.join(', ')} ${close}` : open + close);

  if (Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value))
    return enclosed(listed(value as unknown[], value.length as number, inner), '[]');
  if (value instanceof Set) return enclosed(listed(value, value.size, inner), '{}');
  if (value instanceof Map)
    return enclosed(
      listed(value, value.size, (pair) => pair.map(inner).join(' => ')),
      '{}',
    );
  const fields = Object.keys(value).map((key) => {
    const member = Object.getOwnPropertyDescriptor(value, key)!;
    return `${/^[A-Za-z_]\w*$/.test(key) ? key : quoted(key)}: ${member.get ? '[Getter]' : inner(member.value)}`;
  });
  return enclosed(fields, '{}');
}
