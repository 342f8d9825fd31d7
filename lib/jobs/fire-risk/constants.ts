import { JobError } from "../../index.js";
import type { Input } from "./input.js";

/** Looks up a number among the constants in the inputs' metadata. */
export type Constants = (name: string) => number | undefined;

/** The constants of the inputs that are tables. It is an error if two disagree on one that is needed. */
export function constantsOf(inputs: readonly Input[]): Constants {
  return (name) => {
    const found = inputs.flatMap(({ label, metadata }) => {
      const value = metadata.constants?.[name];
      if (value === undefined) return [];
      if (typeof value === "number") return [{ label, value }];
      throw new JobError(`the constant ${name} of ${label} is ${JSON.stringify(value)}, and not a number`);
    });
    const [first] = found;
    const other = found.find(({ value }) => value !== first?.value);
    if (!first || !other) return first?.value;
    throw new JobError(
      `the constant ${name} is ${first.value} in ${first.label} and ${other.value} in ${other.label}. Choose with a flag`,
    );
  };
}
