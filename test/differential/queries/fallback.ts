import type { Dataset } from "shoal";
import { withReader } from "../../../dist/lib/lake/reading.js";
import { planJob } from "../../../dist/lib/planner/planner.js";
import { Stores } from "../../../dist/lib/storage/stores.js";
import { SHUFFLING } from "../support/routes.js";
import type { World } from "../support/world.js";

/** Why some part of a query runs in one task, if one does. */
export async function fallbackOf(rows: Dataset, { lake }: World): Promise<string | undefined> {
  const plan = (workspace) => planJob([rows.writeTable("planned")], SHUFFLING, {}, workspace);
  const { physical } = await withReader(await Stores.open(lake.location), plan, { keepWarm: true });
  return physical.stages.find((stage) => stage.fallback)?.fallback;
}
