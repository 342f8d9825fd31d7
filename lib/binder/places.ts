import { JobError } from "../base/errors.js";
import { ROW_POSITION } from "../formats/row-position.js";
import type { Bound } from "../plan/logical.js";
import { findColumn, visible } from "../sql/schema.js";

/** The same scan, with the columns that say where each row stands, from which the column `name` will be made. */
export function bindRowPosition(input: Bound, name: string): Bound {
  if (input.kind !== "scan") {
    throw new JobError("withRowNumber() must come straight after a table or a file reader: other rows have no order");
  }
  const taken = [{ name }, ...ROW_POSITION].find((column) => findColumn(visible(input.schema), column.name));
  if (taken) throw new JobError(`withRowNumber() needs the name "${taken.name}", which a column has already`);
  return { ...input, schema: [...input.schema, ...ROW_POSITION] };
}
