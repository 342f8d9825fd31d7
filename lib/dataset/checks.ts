import { JobError } from "../base/errors.js";
import { sqlText, type UnresolvedPlan, type WriteCheck } from "../plan/unresolved.js";
import { requireTableName } from "../tables/layout.js";
import { isSql } from "./sql.js";
import type { Sql } from "./types/expression.js";

type Names = string | readonly string[];

/** One thing that must hold of a write. */
export type CheckOptions<Rows> = {
  /** A failure only warns. Default false. */
  readonly warn?: boolean;
} & (
  | {
      /** True of each row that is written. */
      readonly every: Sql;
    }
  | {
      /** No row that is written shares its values of these columns with another row of the table. */
      readonly unique: Names;
    }
  | {
      /** How many rows are written. */
      readonly rowCount: { readonly min?: number; readonly max?: number };
    }
  | {
      /** The most of the rows, from 0 to 1, that readers and `reject` may drop on their way to the write. */
      readonly maxRejects: number;
    }
  | {
      /** A column of dates or times, whose newest value in the table is recent. */
      readonly fresh: string;
      /** Such as "2 days" or "90 minutes". */
      readonly within: string;
    }
  | {
      /** A table, by name, or a dataset. It has a match for each row that is written. */
      readonly references: string | Rows;
      /** Names that both have, or `{ ownName: "otherName" }`. */
      readonly on: Names | Readonly<Record<string, string>>;
    }
);

/** By their names. */
export type Checks<Rows> = Readonly<Record<string, CheckOptions<Rows>>>;

const FIELDS: Readonly<Record<string, readonly string[]>> = {
  every: [],
  unique: [],
  rowCount: [],
  maxRejects: [],
  fresh: ["within"],
  references: ["on"],
};

type PlanOf<Rows> = (rows: Rows, what: string) => UnresolvedPlan;

export function writeChecks<Rows>(checks: Checks<Rows> | undefined, planOf: PlanOf<Rows>): WriteCheck[] | undefined {
  if (Array.isArray(checks)) throw new JobError('checks go by name, as in { one_per_id: { unique: "id" } }');
  return checks && Object.entries(checks).map(([name, options]) => writeCheck(name, options, planOf));
}

function writeCheck<Rows>(name: string, options: CheckOptions<Rows>, planOf: PlanOf<Rows>): WriteCheck {
  const fail = (problem: string): never => {
    throw new JobError(`check ${name}: ${problem}`);
  };
  const given = Object.keys(options ?? {});
  const kind = given.find((field) => Object.hasOwn(FIELDS, field));
  if (kind === undefined) return fail(`give one of ${Object.keys(FIELDS).join(", ")}`);
  const extra = given.find((field) => ![kind, "warn", ...(FIELDS[kind] ?? [])].includes(field));
  if (extra !== undefined) fail(`${extra} does not go with ${kind}`);
  const namesIn = (names: Names, field: string): string[] => {
    const list = [names].flat();
    return list.length > 0 && list.every((one) => typeof one === "string")
      ? list
      : fail(`${field} takes columns' names`);
  };

  const head = { name, warn: options.warn === true };
  if ("every" in options) {
    if (!isSql(options.every)) fail("every takes a condition, such as sql`price > 0`");
    return { ...head, kind: "every", condition: sqlText(options.every) };
  }
  if ("unique" in options) return { ...head, kind: "unique", columns: namesIn(options.unique, "unique") };
  if ("rowCount" in options) {
    const { min, max, ...others } = options.rowCount ?? {};
    if (Object.keys(others).length > 0 || (min ?? max) === undefined) fail("rowCount takes min, max or both");
    return { ...head, kind: "rowCount", min, max };
  }
  if ("maxRejects" in options) return { ...head, kind: "rejects", maxShare: options.maxRejects };
  if ("fresh" in options) {
    if (typeof options.within !== "string") fail('fresh needs within, such as "2 days"');
    return { ...head, kind: "fresh", column: options.fresh, within: options.within };
  }
  const { references, on } = options;
  const pairs = typeof on === "object" && !Array.isArray(on);
  const columns = namesIn(pairs ? Object.keys(on) : (on as Names), "on");
  const keys = { ...head, kind: "references", columns, others: pairs ? Object.values(on) : columns } as const;
  return typeof references === "string"
    ? { ...keys, label: requireTableName(references) }
    : { ...keys, label: "the rows that it references", rows: planOf(references, `check ${name}: references`) };
}
