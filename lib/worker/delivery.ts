import { writeParquet } from "../formats/parquet/write.js";
import type { DeliveredBlock } from "../plan/delivery.js";
import type { Sink } from "../plan/physical.js";
import type { Database } from "../sql/database.js";
import { identifier, typedList } from "../sql/text.js";
import { storedColumns } from "../tables/shape.js";
import type { ShuffleObject } from "./shuffle-object.js";

/** Leaves the rows in the shuffle, by partition. Only the commit writes to the destination. */
export async function sendForDelivery(
  sink: Extract<Sink, { kind: "deliver" }>,
  object: ShuffleObject,
  database: Database,
): Promise<DeliveredBlock[]> {
  const schema = storedColumns(sink);
  const list = typedList(schema, ({ name }) => identifier(name));
  const files = await writeParquet(database, list, sink.relation, {
    divideBy: sink.partitionBy.map(identifier),
    schema,
  });
  const blocks: DeliveredBlock[] = [];
  for (const { path, group, rows, bytes } of files)
    blocks.push({ delivery: sink.delivery, partition: group, rows, bytes, start: await object.add({ path, bytes }) });
  return blocks;
}
