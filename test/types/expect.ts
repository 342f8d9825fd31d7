import type { Dataset } from "shoal";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

type Verdict<Actual, Expected> = Same<Actual, Expected> extends true ? unknown : { differs: Actual };

/** Compiles only if the type is exactly the expected one: `any`, or one more column, is refused. */
export declare function is<Expected>(): <Actual>(value: Actual & Verdict<Actual, Expected>) => void;

export declare function hasRow<Expected>(): <Actual>(rows: Dataset<Actual> & Verdict<Actual, Expected>) => void;

export declare function isUntyped<Actual>(
  rows: Dataset<Actual> & (0 extends 1 & Actual ? unknown : { differs: Actual }),
): void;
