// The few of tap's assertions that the shared tests use.
export type Outcome = {name: string; checks: number; error?: string};

/** Equal for values of the same classes and contents. */
export function spell(value: unknown, ancestors: unknown[] = []): string {
  if (typeof value !== 'object' || value === null)
    return `${typeof value} ${Object.is(value, -0) ? '-0' : JSON.stringify(String(value))}`;
  if (ancestors.includes(value)) return `cycle ${ancestors.indexOf(value)}`;
  const inner = (part: unknown): string => spell(part, [...ancestors, value]);
  const fields = Object.entries(value).map(([key, part]) => `${inner(key)}: ${inner(part)}`);
  let hidden: unknown = Reflect.get(value, 'length');
  if (value instanceof Map || value instanceof Set) hidden = [...value];
  if (value instanceof ArrayBuffer) hidden = new Uint8Array(value);
  if (value instanceof Date) hidden = value.getTime();
  if (value instanceof RegExp || value instanceof URL) hidden = String(value);
  return `${value.constructor?.name}(${inner(hidden)}){${fields.sort().join()}}`;
}

export class PageTest {
  #checks = 0;
  readonly #tests: Array<[string, (t: PageTest) => Promise<void>]> = [];

  test(name: string, body: (t: PageTest) => Promise<void>): void {
    this.#tests.push([name, body]);
  }

  async run(): Promise<Outcome[]> {
    const outcomes: Outcome[] = [];
    for (const [name, body] of this.#tests) {
      const t = new PageTest();
      const error = await body(t).then(
        () => undefined,
        (thrown: Error) => thrown.stack ?? String(thrown),
      );
      outcomes.push({name, checks: t.#checks, error});
    }
    return outcomes;
  }

  ok(value: unknown, message = 'Expected a truthy value'): void {
    this.#checks++;
    if (!value) throw new Error(message);
  }

  notOk(value: unknown): void {
    this.ok(!value, 'Expected a falsy value');
  }

  equal(found: unknown, wanted: unknown): void {
    this.ok(found === wanted, `Found ${spell(found)}, wanted ${spell(wanted)}`);
  }

  strictSame(found: unknown, wanted: unknown): void {
    this.equal(spell(found), spell(wanted));
  }

  has(found: unknown, wanted: object): void {
    for (const [key, value] of Object.entries(wanted)) this.strictSame(Reflect.get(found as object, key), value);
  }

  match(found: unknown, wanted: object): void {
    if (wanted instanceof RegExp) this.ok(wanted.test(String(found)), `${String(found)} does not match ${wanted}`);
    else this.has(found, wanted);
  }
}
