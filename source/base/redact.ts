export const POSTGRES_SCHEMES = ['postgres', 'postgresql'];

/** How to write a connection URL, for the message that refuses one. */
export const URL_ADVICE =
  'Write it as postgres://user:password@host:port/database, with / ? # in a password as %2F %3F %23.';

// A database's URL is known even with a slash missing, as after it was taken for a path.
const DATABASE = String.raw`\b(?:postgres(?:ql)?|rediss?)(?::[/\\]+|//)`;
/** Drivers take @ in a user's name, and spaces and quotes in a password. Digits alone after the colon are a port. */
const BEFORE_HOST = new RegExp(String.raw`(${DATABASE}[^\s:/]*):(?:(?!\d+(?:[/?:,.'\s]|$)).*|\S*)@`, 'gi');
const IN_QUERY = new RegExp(String.raw`(${DATABASE}.*?[?&]\w*password=).*`, 'gi');

/** Text with the passwords of any connection URLs in it hidden. Where the end of one is unclear, it hides more. */
export function redact(text: string): string {
  return text
    .replace(IN_QUERY, '$1***')
    .replace(BEFORE_HOST, '$1:***@')
    .replace(/([a-z\d]:\/\/[^\s:/]*):\S*@/gi, '$1:***@')
    .replace(/(password=)[^\s&'"]*/gi, '$1***');
}

/**
 * Where a connection URL points, with no password and no query. `undefined` if it is not a URL of these schemes, or if
 * a driver would take part of its password for the host or the database, and so send it out and show it in errors.
 */
export function addressOf(connection: unknown, schemes: readonly string[]): string | undefined {
  if (typeof connection !== 'string' && !(connection instanceof URL)) return undefined;
  // Not by URL, which refuses some that pg accepts.
  const [, scheme, authority, path, rest] = /^([a-z]+):\/\/([^/?#]*)([^?#]*)(.*)$/is.exec(String(connection)) ?? [];
  if (!schemes.includes(scheme?.toLowerCase())) return undefined;
  const host = authority.slice(authority.lastIndexOf('@') + 1);
  const hasStrayAt = path.includes('@') || /^#.*@|[?&][^=&]*@/s.test(rest);
  if ((hasStrayAt && authority.includes(':')) || !/^(\[[\da-f:.]+\]|[^:]*)(:\d*)?$/i.test(host)) return undefined;
  return `${scheme}://${host}${path}`;
}
