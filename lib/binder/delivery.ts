import { sep } from "node:path";
import { unique } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import type { DeliveryOptions, DeliveryPlan } from "../plan/delivery.js";
import { castTo, newAttribute, ref } from "../plan/expression.js";
import { withoutNullType } from "../plan/type-checker.js";
import { requireColumn } from "../sql/schema.js";
import { absolute, isS3, type Stores } from "../storage/stores.js";
import { canPartitionBy, incomingType } from "../tables/shape.js";
import { projected, type Relation, schemaOf } from "./relation.js";

const OWN_FOLDERS = ["tables", "catalog", "runs", "shuffle", "uploads", "staging", "trash"];

/** Columns keep their names, and take the types that a table would give them. */
export function bindDelivery(
  given: Relation,
  options: DeliveryOptions,
  partitionNames: readonly string[],
  stores: Stores,
): { rows: Relation; delivery: DeliveryPlan } {
  const destination = absolute(options.destination);
  if (!isS3(destination) && !stores.localFiles) throw new JobError("a stack writes files only to s3:// URLs");
  const separator = isS3(destination) ? "/" : sep;
  const own = OWN_FOLDERS.find((name) => (destination + separator).startsWith(stores.lake.address(name) + separator));
  if (own) throw new JobError(`the lake keeps ${own}/ for itself. Choose another destination`);

  const rows = projected(
    { plan: given.plan, columns: given.columns },
    given.columns.map((column) => {
      const type = withoutNullType(incomingType(column.type));
      return { attribute: newAttribute({ name: column.name, type }), expression: castTo(ref(column), type) };
    }),
  );
  const schema = schemaOf(rows);
  const partition = unique(partitionNames.map((name) => requireColumn(schema, name)));
  for (const { name, type } of partition) {
    if (!canPartitionBy(type)) throw new JobError(`files cannot be partitioned by "${name}", which is ${type}`);
    if (/[/\\=%]|^\./.test(name)) throw new JobError(`"${name}" cannot name a partition's folder. Rename the column`);
  }
  if (partition.length === schema.length) throw new JobError("files need a column that they are not partitioned by");
  return { rows, delivery: { ...options, destination, schema, partitionBy: partition.map(({ name }) => name) } };
}
