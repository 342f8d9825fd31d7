import { JobError } from "../base/errors.js";
import { formatCount } from "../base/words.js";

const MOST_OPERATORS = 20_000;
/** Each operator lists all its columns, so a chain in which each adds one grows with the square of its length. */
const MOST_COLUMNS = 500_000;

export function requireFewOperators(count: number): void {
  if (count > MOST_OPERATORS) {
    throw new JobError(
      `a job may have ${formatCount(MOST_OPERATORS)} operators, and this one has ${formatCount(count)}`,
    );
  }
}

/** Adds up the columns of a job's operators while they are bound, so that too large a plan is refused early. */
export class ColumnBudget {
  private spent = 0;

  spend(columns: number): void {
    this.spent += columns;
    if (this.spent > MOST_COLUMNS) {
      throw new JobError(
        `a job's operators may have ${formatCount(MOST_COLUMNS)} columns in all. Drop each column once it is no longer needed, or split the job`,
      );
    }
  }
}
