/** Text with the passwords of any connection URLs in it hidden. */
export function redact(text: string): string {
  return text.replace(/([a-z][a-z\d+]*:\/\/[^\s:/@]*):\S*@/gi, '$1:***@').replace(/(password=)[^\s&'"]*/gi, '$1***');
}

/** Where a connection URL points, with no password and no query. `undefined` if it is not a URL of these schemes. */
export function addressOf(connection: unknown, schemes: readonly string[]): string | undefined {
  if (typeof connection !== 'string' && !(connection instanceof URL)) return undefined;
  const [, scheme, rest] = /^([a-z]+):\/\/(.*)$/is.exec(String(connection)) ?? [];
  if (!schemes.includes(scheme?.toLowerCase())) return undefined;
  // Not by URL, which refuses some that pg accepts, and cuts a password short at a slash.
  const place = rest.replace(/[?&]password=.*$/is, '');
  return `${scheme}://${place.slice(place.lastIndexOf('@') + 1).replace(/[?#].*$/s, '')}`;
}

export const POSTGRES_SCHEMES = ['postgres', 'postgresql'];
