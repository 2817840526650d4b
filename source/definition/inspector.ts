import type {Debugger, Profiler, Runtime, Session} from 'node:inspector';
import {textOf} from '../base/is.js';
import {attempt} from './members.js';
import {stopwatch} from './stopwatch.js';

/** What the engine knows of a function, and JavaScript does not show. */
export type Insides = {
  /** Absent for native and bound functions. */
  readonly script?: string | undefined;
  /** Copies of the variables around it, innermost first. The global scope is the global object itself. */
  readonly scopes: ReadonlyArray<{readonly description: string; readonly object: object}>;
  readonly bound?: {readonly target: object; readonly receiver: unknown; readonly args: unknown[]} | undefined;
};

const BRIDGE = 'checkpointed.bridge';

const urls = new Map<string, string>();

function note(script: string, url: string): void {
  if (!urls.has(script)) urls.set(script, url);
}

/** A short session with this thread's own inspector, which answers at once and opens no port. */
export class Inspector {
  /** The ms spent in `urlOf`. */
  searchTime = 0;
  /** The one object that both sides can reach. Values cross as its `value`. */
  readonly #bridge: {value?: unknown} = {};
  readonly #bridgeId: string | undefined;
  readonly #seen = new Map<object, Insides>();

  private constructor(private readonly session: Session) {
    // `process` of the main context, since a test sandbox has globals of its own.
    const host = process.getBuiltinModule('node:vm').runInThisContext('globalThis.process') as Record<symbol, unknown>;
    host[Symbol.for(BRIDGE)] = this.#bridge;
    try {
      const expression = `globalThis.process[Symbol.for('${BRIDGE}')]`;
      this.#bridgeId = this.#ask<Runtime.EvaluateReturnType>('Runtime.evaluate', {expression}).result.objectId;
    } finally {
      delete host[Symbol.for(BRIDGE)];
    }
  }

  /** `undefined` if there is no inspector, or if `work` throws. Closing the session frees all that it held. */
  static use<Result>(work: (inspector: Inspector) => Result): Result | undefined {
    return attempt(() => {
      const session = new (process.getBuiltinModule('node:inspector').Session)();
      session.connect();
      try {
        return work(new Inspector(session));
      } finally {
        session.disconnect();
      }
    });
  }

  insidesOf(fn: object): Insides {
    if (!this.#seen.has(fn)) this.#seen.set(fn, this.#open(fn));
    return this.#seen.get(fn)!;
  }

  /** Spares the search for the commonest script, the program's main file, which is also the slowest to find. */
  checkForMain(fn: object): void {
    const {script} = this.insidesOf(fn);
    if (script === undefined || urls.has(script)) return;
    const [, main] = process.argv;
    const source = attempt(() => {
      const {statSync, readFileSync} = process.getBuiltinModule('node:fs');
      return statSync(main).isFile() ? readFileSync(main, 'utf8') : '';
    });
    if (source?.includes(textOf(fn))) urls.set(script, 'main');
  }

  /** Empty for code that came from no file. */
  urlOf(script: string): string {
    if (urls.has(script)) return urls.get(script)!;
    const elapsed = stopwatch();
    const {result} = this.#ask<Profiler.GetBestEffortCoverageReturnType>('Profiler.getBestEffortCoverage');
    for (const {scriptId, url} of result) note(scriptId, url);
    if (!urls.has(script)) {
      // Coverage leaves out scripts that have hardly run. The debugger lists them all, more slowly.
      this.session.on('Debugger.scriptParsed', ({params}) => note(params.scriptId, params.url));
      this.#ask('Debugger.enable');
      this.#ask('Debugger.disable');
    }
    note(script, '');
    this.searchTime += elapsed();
    return urls.get(script)!;
  }

  #open(fn: object): Insides {
    this.#bridge.value = fn;
    const {objectId} = this.#onBridge('function () { return this.value; }');
    const {internalProperties = []} = this.#ask<Runtime.GetPropertiesReturnType>('Runtime.getProperties', {
      objectId,
      ownProperties: true,
    });
    const slot = (name: string): Runtime.RemoteObject | undefined =>
      internalProperties.find((property) => property.name === `[[${name}]]`)?.value;
    const target = this.#fetch(slot('TargetFunction')) as object | undefined;
    const list = <Item>(name: string): Item[] => Array.from((this.#fetch(slot(name)) ?? []) as ArrayLike<Item>);
    return {
      script: (slot('FunctionLocation')?.value as Debugger.Location | undefined)?.scriptId,
      scopes: list('Scopes'),
      bound: target && {target, receiver: this.#fetch(slot('BoundThis')), args: list('BoundArgs')},
    };
  }

  #fetch(remote: Runtime.RemoteObject | undefined): unknown {
    if (!remote?.objectId) return remote?.value ?? remote?.unserializableValue;
    this.#onBridge('function (value) { this.value = value; }', {objectId: remote.objectId});
    return this.#bridge.value;
  }

  #onBridge(functionDeclaration: string, ...args: Runtime.CallArgument[]): Runtime.RemoteObject {
    const call = {objectId: this.#bridgeId, functionDeclaration, arguments: args};
    return this.#ask<Runtime.CallFunctionOnReturnType>('Runtime.callFunctionOn', call).result;
  }

  #ask<Answer>(method: string, params?: object): Answer {
    let reply: {error: Error | null; answer: unknown} | undefined;
    this.session.post(method, params, (error, answer) => (reply = {error, answer}));
    if (!reply || reply.error) throw new Error(`The inspector did not answer ${method}.`, {cause: reply?.error});
    return reply.answer as Answer;
  }
}
