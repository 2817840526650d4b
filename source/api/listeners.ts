import type {Failure} from '../base/errors.js';

export type FailureListener = (failure: Failure) => unknown;

type Subscription = {readonly listener: FailureListener; readonly call: FailureListener};

let subscriptions: readonly Subscription[] = [];

function remove(subscription: Subscription | undefined): void {
  subscriptions = subscriptions.filter((other) => other !== subscription);
}

/** As with an EventEmitter, a listener can be added twice, and `off` removes the later one. */
export const listeners = {
  on(listener: FailureListener): void {
    subscriptions = [...subscriptions, {listener, call: listener}];
  },
  once(listener: FailureListener): void {
    const call: FailureListener = (failure) => {
      if (!subscriptions.includes(subscription)) return;
      remove(subscription);
      return listener(failure);
    };
    const subscription = {listener, call};
    subscriptions = [...subscriptions, subscription];
  },
  off(listener: FailureListener): void {
    remove(subscriptions.findLast((other) => other.listener === listener));
  },
};

export function failureListeners(): FailureListener[] {
  return subscriptions.map(({call}) => call);
}
