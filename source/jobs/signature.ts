import {hasHiddenText} from '../base/is.js';

/** What a function is recognised by. It does not keep the function alive. */
export type Signature = {
  readonly text: string;
  /** False for bound and native functions, which all read the same. */
  readonly matchesByText: boolean;
};

export function signatureOf(fn: object): Signature {
  return {text: Function.prototype.toString.call(fn), matchesByText: !hasHiddenText(fn)};
}
