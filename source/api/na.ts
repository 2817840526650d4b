// Types for `naAction`. They are conditional, so that a mistyped option gives one short error.

/** The values that `naAction: 'ignore'` passes through. `NaN` has no type of its own. */
export type PassedThrough<Value> = Extract<Value, null | undefined> | (number extends Value ? number : never);

/** Adds nothing to the options, but lets the compiler infer `Na` from them. */
export type InfersNa<Na> = [Na] extends [never] ? {naAction: Na} : unknown;

export type IfIgnored<Na, Then, Else> = [Na] extends ['ignore'] ? Then : Else;

/** What the function is given. */
export type Given<Value, Na> = IfIgnored<Na, NonNullable<Value>, Value>;

export type NaAction = 'ignore' | undefined;

/**
 * Ends the parameters of an overload that is only for calls with written type arguments, where `Na` is not inferred.
 * Any other call infers `Seen` from `this`, and then lacks an argument, so the compiler leaves the overload out of its errors.
 */
export type IfWritten<Seen> = unknown extends Seen ? [] : [never];
