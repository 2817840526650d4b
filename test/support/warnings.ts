import type {Test} from 'tap';

export type Warning = {message: string; type?: string; code?: string; detail?: string};

/** Collects process warnings, in place of printing them, until the test ends. */
export function captureWarnings(t: Test): Warning[] {
  const warnings: Warning[] = [];
  const original: unknown = Reflect.get(process, 'emitWarning');
  Reflect.set(process, 'emitWarning', (message: string, options: object) => warnings.push({message, ...options}));
  t.teardown(() => void Reflect.set(process, 'emitWarning', original));
  return warnings;
}

export function withCode(warnings: Warning[], code: string): Warning[] {
  return warnings.filter((warning) => warning.code === code);
}
