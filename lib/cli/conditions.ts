import { UsageError } from "../base/errors.js";
import { excerpt } from "../base/words.js";

/** The values of `--where`, by column. */
export function parseConditions(conditions: readonly string[] = []): Map<string, string> {
  return new Map(
    conditions.map((condition) => {
      const at = condition.indexOf("=");
      if (at < 1) throw new UsageError(`--where takes column=value, and not ${excerpt(condition)}`);
      return [condition.slice(0, at), condition.slice(at + 1)];
    }),
  );
}
