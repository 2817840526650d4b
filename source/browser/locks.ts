import {noop} from '../base/is.js';

type Options = {mode?: 'shared'; ifAvailable?: true};

declare const navigator:
  | {locks?: {request(name: string, options: Options, use: (lock: object | null) => unknown): Promise<unknown>}}
  | undefined;

export type Unlock = () => Promise<unknown>;

/** Takes a Web Lock, which the browser frees when the page goes. `undefined` if `ifAvailable` and it is not. */
export function takeLock(name: string, options: Options): Promise<Unlock | undefined> {
  const locks = typeof navigator === 'undefined' ? undefined : navigator.locks;
  if (!locks) throw new Error('There are no Web Locks here. They need a browser, and a page on HTTPS or localhost.');
  return new Promise((resolve, reject) => {
    let release = noop;
    const held = new Promise<void>((resolve) => (release = resolve));
    const freed = locks.request(name, options, (lock) => {
      resolve(lock ? () => (release(), freed) : undefined);
      return lock && held;
    });
    freed.catch(reject);
  });
}
