import type { TypeChecker } from "../plan/type-checker.js";
import type { Database } from "../sql/database.js";
import type { ColumnBudget } from "./limits.js";

/** What binding any part of one job needs. */
export interface BindContext {
  readonly database: Database;
  readonly types: TypeChecker;
  readonly budget: ColumnBudget;
  /** What `now()` gives, in every task. */
  readonly now: Date;
}
