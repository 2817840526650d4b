import type {Frame, Series} from 'checkpointed';

type Same<Left, Right> = (<T>() => T extends Left ? 1 : 2) extends <T>() => T extends Right ? 1 : 2 ? true : false;

/** Spells out type arguments, so that an `any` among them cannot pass for another type. */
type Parts<Type> =
  Type extends Series<infer Value, infer Index>
    ? {series: Value; index: Index}
    : Type extends Frame<infer Row, infer Index>
      ? {frame: {[Column in keyof Row]: Row[Column]}; index: Index}
      : Type;

/** `typeOf(value).is<Type>()` compiles only if the value has exactly that type. */
export declare function typeOf<Actual>(value: Actual): {
  is<Expected>(...mismatch: Same<Parts<Actual>, Parts<Expected>> extends true ? [] : [actual: Actual]): void;
};
