const SECRET_WORD = /(?:secret|password|passwd|passphrase|credential|authorization|apikey|accesskey|privatekey)s?$/;
const SECRET_ENDING = /^(?:pass|pwd|auth|bearer|jwt|cookie|pat|dsn)$/;
/** Words that make a `key` or a `token` a part of the data. */
const HARMLESS = new Set(
  (
    'sort sorting group grouping partition primary foreign cache row column col field id index lookup join map object ' +
    'order label name text value data input output result prompt item record dedupe unique translation locale ' +
    'stop start end pad padding eos bos sep separator mask unknown special max min'
  ).split(' '),
);
/** Words that can follow a credential's name without changing what it is. */
const FILLER = /^(?:value|header|string|str|id|prod|dev|test|live|\d+)$/;

/** Whether a name is like `apiKey`, `GITHUB_TOKEN` or `db_password`, and unlike `sortKey` or `maxTokens`. */
function isCredentialName(name: string): boolean {
  if (name.length > 100 || !/key|token|secret|pass|pwd|auth|credential|bearer|jwt|cookie|pat|dsn/i.test(name)) {
    return false;
  }
  const words = (name.match(/[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+/g) ?? []).map((word) => word.toLowerCase());
  while (words.length > 1 && FILLER.test(words.at(-1)!)) words.pop();
  const [last = '', before = ''] = words.reverse();
  if (SECRET_WORD.test(last) || SECRET_WORD.test(before + last) || SECRET_ENDING.test(last)) return true;
  return /^key$|token$/.test(last) ? !HARMLESS.has(before) : /^(?:keys|tokens)$/.test(last) && before === 'api';
}

/** A missing key counts too, so that supplying one is no change. A number, as in `token: 3`, is no credential. */
export function isCredential(name: string, value: unknown): boolean {
  const canBe = typeof value === 'string' || value === undefined || value === null;
  return (canBe || /^api_?keys$/i.test(name)) && isCredentialName(name);
}

/** Tells a credential by its value, for when a minifier has taken its name. */
export function secretSpotter(): (value: unknown) => boolean {
  let inEnvironment: Set<unknown> | undefined;
  return (value) => {
    if (typeof value !== 'string' || value.length < 8 || value.length > 4096) return false;
    if (/^(?:sk-[\w-]{16,}|Bearer \S+)$/.test(value)) return true;
    inEnvironment ??= new Set(
      Object.keys(process.env).flatMap((name) => (isCredentialName(name) ? process.env[name] : [])),
    );
    return inEnvironment.has(value);
  };
}

/** Text without the passwords and keys of any URLs in it. Unlike a message's redaction, it must hide nothing else. */
export function withoutUrlSecrets(text: string): string {
  if (!text.includes('://')) return text;
  return text.replace(/:\/\/[^\s"'<>]+/g, (url) =>
    url
      .replace(/^(:\/\/[^:/]*):[^/]*@/, '$1@')
      .replace(/[?&]([\w-]+)=[^&#]*/g, (part, name: string) => (isCredentialName(name) ? '' : part)),
  );
}
