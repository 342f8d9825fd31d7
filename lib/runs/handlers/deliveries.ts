import { appendFile, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import pMap from "p-map";
import { assertDefined, groupBy, pack, sumOf } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { MB } from "../../base/sizes.js";
import type { CopiedFormat } from "../../formats/export/export-format.js";
import { copyRows } from "../../formats/export/export-rows.js";
import type { TableRows } from "../../formats/export/table-rows.js";
import { EXPORT_FORMATS } from "../../formats/export-formats.js";
import type { DeliveredBlock, DeliveryOutput, DeliveryPlan } from "../../plan/delivery.js";
import type { PhysicalPlan } from "../../plan/physical.js";
import { emptyQuery, identifier, literal, typedList } from "../../sql/text.js";
import { type Parcel, stageAt } from "../../storage/destination.js";
import { SMALL_REQUESTS_AT_ONCE } from "../../storage/storage.js";
import { isS3 } from "../../storage/stores.js";
import type { Workspace } from "../../storage/workspace.js";
import type { CommitResult } from "../../tables/commit.js";
import { hiveValue, partitionPath } from "../../tables/layout.js";
import { storedColumns } from "../../tables/shape.js";
import { fetchBlocks } from "../../worker/shuffle-object.js";
import type { RunStore } from "../run-store.js";
import { stageTaskResults } from "../task-tree.js";

type Block = DeliveredBlock & { readonly key: string };

const BATCH_BYTES = 32 * MB;
/** Hadoop's mark of a folder that is whole. */
const SUCCESS = "_SUCCESS";

/**
 * Delivers a run's files, around the commit of its tables. They are staged first, so that a destination which cannot be
 * written stops the tables too, and published last. Idempotent.
 */
export async function withDeliveries(
  run: RunStore,
  plan: PhysicalPlan,
  workspace: Workspace,
  commitTables: () => Promise<CommitResult>,
): Promise<CommitResult> {
  if (await run.delivered.find()) return commitTables();
  const blocks = await blocksOf(run, plan);
  const files: Parcel[] = [];
  const marks: Parcel[] = [];
  const outputs: DeliveryOutput[] = [];
  const discard = (parcel: Parcel): Promise<void> => parcel.discard().catch(() => undefined);
  const discardAll = (): Promise<unknown> =>
    pMap([...files, ...marks], discard, { concurrency: SMALL_REQUESTS_AT_ONCE });
  try {
    for (const [index, delivery] of assertDefined(plan.deliveries).entries()) {
      const own = blocks.filter((block) => block.delivery === index);
      const stage = (name: string, path: string): Promise<Parcel> =>
        stageAt(addressOf(delivery, name), path, `${run.runId}-${index}`, workspace.stores);
      const contents = contentsOf(delivery, own);
      let bytes = 0;
      for (const [name, parts] of contents) {
        await workspace.database.withTempFiles(async () => {
          const path = await writeOut(delivery, parts, workspace);
          bytes += (await stat(path)).size;
          files.push(await stage(name, path));
        });
      }
      outputs.push({
        destination: delivery.destination,
        rows: sumOf(own, ({ rows }) => rows),
        files: contents.size,
        bytes,
      });
      if (delivery.partitionBy.length === 0) continue;
      const path = workspace.database.newPath();
      await writeFile(path, `${JSON.stringify({ runId: run.runId, files: [...contents.keys()] })}\n`);
      marks.push(await stage(SUCCESS, path));
    }
    const result = await commitTables();
    if (!("outputs" in result)) return discardAll().then(() => result);
    for (const parcels of [files, marks])
      await pMap(parcels, (parcel) => parcel.publish(), { concurrency: SMALL_REQUESTS_AT_ONCE });
    await run.delivered.putIfAbsent({ outputs });
    return result;
  } catch (error) {
    await discardAll();
    throw error;
  }
}

/** In the order of the tasks, which is that of any sort. */
async function blocksOf(run: RunStore, { stages }: PhysicalPlan): Promise<Block[]> {
  const senders = stages.flatMap((stage, index) =>
    stage.kind === "pipeline" && stage.sinks.some(({ kind }) => kind === "deliver") ? index : [],
  );
  const outputs = (await pMap(senders, (stage) => stageTaskResults(run, stage), { concurrency: 1 })).flat();
  return outputs.flatMap(({ key, delivered = [] }) => delivered.map((block) => ({ ...block, key })));
}

/** By each file's name under the destination. */
function contentsOf({ destination, format, gzip, partitionBy }: DeliveryPlan, blocks: Block[]): Map<string, Block[]> {
  const name = `data.${format}${gzip ? ".gz" : ""}`;
  if (partitionBy.length === 0) return new Map([[name, blocks]]);
  const files = [...groupBy(blocks, ({ partition }) => folderOf(partitionBy, partition) + name)];
  // These systems usually ignore letter case, so that one file would replace the other.
  if (!isS3(destination) && process.platform !== "linux") {
    const [first, second] =
      [...groupBy(files, ([own]) => own.toLowerCase()).values()].find(({ length }) => length > 1) ?? [];
    if (first && second) throw new JobError(`${destination} cannot hold both ${first[0]} and ${second[0]}`);
  }
  return new Map(files.sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** The folder is all that holds a partition's values, so readers must not take one of them for a null. */
function folderOf(partitionBy: readonly string[], values: Block["partition"]): string {
  const at = values.findIndex((value) => value !== null && hiveValue(value) === hiveValue(null));
  if (at >= 0) {
    const [name, value] = [identifier(assertDefined(partitionBy[at])), literal(values[at] ?? null)];
    throw new JobError(
      `a row has ${value} in ${name}, which a folder's name cannot tell from a null. ` +
        `Give it another value, or make it null with nullif(${name}, ${value})`,
    );
  }
  return partitionPath(partitionBy, values).replace(/(?<==)n(?=ull\/)/gi, (letter) => (letter === "n" ? "%6E" : "%4E"));
}

function addressOf({ destination, isFile }: DeliveryPlan, name: string): string {
  if (isFile) return destination;
  return isS3(destination) ? `${destination.replace(/\/$/, "")}/${name}` : join(destination, name);
}

/** Makes one file, in scratch. */
async function writeOut(delivery: DeliveryPlan, blocks: readonly Block[], workspace: Workspace): Promise<string> {
  const { database } = workspace;
  const columns = storedColumns(delivery);
  const queryOf = async (batch: readonly Block[]): Promise<string> => {
    if (batch.length === 0) return emptyQuery(columns);
    const ranges = batch.map(({ key, start, bytes }) => ({ key, start, sizes: [bytes] }));
    const paths = literal(await fetchBlocks(ranges, workspace));
    const list = typedList(columns, ({ name }) => identifier(name));
    return `SELECT ${list} FROM read_parquet(${paths}, hive_partitioning = false)`;
  };
  const eachBatch: TableRows["eachBatch"] = async (_, use, batchBytes = BATCH_BYTES) => {
    const [first = [], ...rest] = pack(blocks, batchBytes, ({ bytes }) => bytes);
    for (const batch of [first, ...rest]) await database.withTempFiles(async () => use(await queryOf(batch)));
  };
  const path = database.newPath();
  // Concatenated gzip streams are a valid gzip stream, which an empty file is not.
  const packed = async (bytes: Buffer): Promise<Buffer> => (delivery.gzip ? promisify(gzip)(bytes) : bytes);
  await writeFile(path, blocks.length === 0 ? await packed(Buffer.alloc(0)) : "");
  const format = (await assertDefined(EXPORT_FORMATS[delivery.format]).load()) as CopiedFormat;
  await copyRows(
    { database, columns, metadata: {}, timestamps: "us", eachBatch },
    { format, raw: delivery.raw },
    { write: async (bytes) => appendFile(path, await packed(bytes)) },
  );
  return path;
}
