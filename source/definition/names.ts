// A capture's name is its route from the function: `ask>config.model` is the member `model` of the variable `config`
// that the helper `ask` uses. `#2` stands for a key that may be data, by its place among its neighbours.

export function variableName(owner: string, variable: string): string {
  return owner ? `${owner}>${variable}` : variable;
}

/** Names are stored as they are, so a key that may be a person's name or an id must not be part of one. */
export function isFieldLike(key: string): boolean {
  return /^(?:[_$]*[a-z][a-zA-Z_]{0,23}|[A-Z][A-Z_]{0,31})\d{0,2}$/.test(key);
}

export function isWithin(name: string, outer: string): boolean {
  return name === outer || name.startsWith(`${outer}.`) || name.startsWith(`${outer}>`);
}

/** The name as the user wrote it, in backticks. */
export function shown(name: string): string {
  const routes = name.split('>').map((route) => route.replace(/\.?#.*/, ''));
  const written = routes.findLast((route) => route !== '');
  // Compilers to CommonJS put `import_file.` or `file_1.` before an imported name.
  return written
    ? `\`${written.replace(/^(?:import_\w+|\w+_1)\.(?!default$)/, '')}\``
    : 'what the function is bound to';
}
