// Types for `naAction`. They are conditional, and not overloads, so that a mistyped option gives one short error.

/** The values that `naAction: 'ignore'` passes through. `NaN` has no type of its own. */
export type PassedThrough<Value> = Extract<Value, null | undefined> | (number extends Value ? number : never);

/** Adds nothing to the options, but lets the compiler infer `Na` from them. */
export type InfersNa<Na> = [Na] extends [never] ? {naAction: Na} : unknown;

export type IfIgnored<Na, Then, Else> = [Na] extends ['ignore'] ? Then : Else;

/** What the function is given. */
export type Given<Value, Na> = IfIgnored<Na, NonNullable<Value>, Value>;

export type NaAction = 'ignore' | undefined;
