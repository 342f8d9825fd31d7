import { setTimeout as sleep } from "node:timers/promises";
import * as Glue from "@aws-sdk/client-glue";
import pMap from "p-map";
import { pack } from "../base/collections.js";
import { JobError, TransientError } from "../base/errors.js";
import { awsFault, nameOf } from "../storage/aws-errors.js";
import type { Table } from "../tables/table.js";
import { type GlueDefinition, glueDefinition } from "./glue-definition.js";

const PARTITIONS_PER_BATCH = 100;
const DELETES_AT_ONCE = 8;
/** A round is repeated only because another commit came in between. */
const ROUNDS = 50;
const LOST_RACE = /^(AlreadyExists|EntityNotFound|ConcurrentModification)Exception$/;

/** Keeps the tables of one Glue database in step with a lake's. */
export class GlueCatalog {
  private readonly client: Glue.GlueClient = new Glue.GlueClient({ maxAttempts: 8 });

  constructor(
    private readonly database: string,
    private readonly lake: string,
  ) {}

  /**
   * Idempotent, and safe for several commits at once. A slow call may undo a later one's work, so each repeats until
   * Glue matches a manifest that is still the newest.
   */
  async sync(table: string, newest: () => Promise<Table>): Promise<void> {
    const action = `update ${this.database}.${table} in Glue (the table itself is committed)`;
    let manifest = await newest();
    for (let round = 1; round <= ROUNDS; round++) {
      const wanted = glueDefinition(manifest, this.lake);
      const applying = manifest.dropped ? this.drop(table, wanted.table) : this.apply(table, wanted);
      const fault: unknown = await applying.catch((error) => error);
      const applied = manifest;
      manifest = await newest();
      if (manifest.version === applied.version) {
        if (!fault) return;
        if (!LOST_RACE.test(nameOf(fault))) throw awsFault(action, fault);
      }
      await sleep(Math.random() * 10 * round);
    }
    throw new TransientError(`Could not ${action}: it keeps changing`);
  }

  private async apply(table: string, wanted: GlueDefinition): Promise<void> {
    const held = await this.findOrCreate(table, wanted.table);
    const heldPartitions = held.PartitionKeys?.length ? await this.partitionsOf(table) : [];
    const rekeyed = namesAndTypes(held.PartitionKeys) !== namesAndTypes(wanted.table.PartitionKeys);
    const staying = new Set(rekeyed ? [] : wanted.partitions.map(idOf));

    // Delete these first, because Glue finds a partition by the table's current keys.
    const leaving = heldPartitions.filter((partition) => !staying.has(idOf(partition)));
    await pMap(leaving, (partition) => this.deletePartition(table, partition), { concurrency: DELETES_AT_ONCE });
    if (rekeyed || !storedAlike(held, wanted.table)) await this.updateTable(held, wanted.table);

    const kept = new Map(heldPartitions.filter((old) => staying.has(idOf(old))).map((old) => [idOf(old), old]));
    const differing = wanted.partitions.filter((partition) => !storedAlike(kept.get(idOf(partition)), partition));
    const target = { DatabaseName: this.database, TableName: table };
    await inBatches(
      differing.filter((partition) => !kept.has(idOf(partition))),
      (batch) => this.client.send(new Glue.BatchCreatePartitionCommand({ ...target, PartitionInputList: batch })),
    );
    await inBatches(
      differing
        .filter((partition) => kept.has(idOf(partition)))
        .map((partition) => ({ PartitionValueList: partition.Values, PartitionInput: partition })),
      (batch) => this.client.send(new Glue.BatchUpdatePartitionCommand({ ...target, Entries: batch })),
    );
  }

  /** A table of this name that is over other data is left alone. */
  private async drop(table: string, dropped: Glue.TableInput): Promise<void> {
    const request = { DatabaseName: this.database, Name: table };
    const { Table: held } = await this.client
      .send(new Glue.GetTableCommand(request))
      .catch(ifMissing({ Table: undefined }));
    if (!held || folderOf(held) !== folderOf(dropped)) return;
    // Glue removes a deleted table's partitions only some time later, and the table may be restored before that.
    const partitions = held.PartitionKeys?.length ? await this.partitionsOf(table) : [];
    await pMap(partitions, (partition) => this.deletePartition(table, partition), { concurrency: DELETES_AT_ONCE });
    await this.client.send(new Glue.DeleteTableCommand(request));
  }

  private async findOrCreate(table: string, wanted: Glue.TableInput): Promise<Glue.Table> {
    const { Table: held } = await this.client
      .send(new Glue.GetTableCommand({ DatabaseName: this.database, Name: table }))
      .catch(ifMissing({ Table: undefined }));
    if (!held) {
      await this.client
        .send(new Glue.CreateTableCommand({ DatabaseName: this.database, TableInput: wanted }))
        .catch((error) => {
          if (nameOf(error) !== "EntityNotFoundException") throw error;
          throw new JobError(`table ${table} is committed, but Glue has no database ${this.database}`);
        });
      return { ...wanted, Name: table };
    }
    if (folderOf(held) === folderOf(wanted)) return held;
    throw new JobError(
      `table ${table} is committed, but Glue's ${this.database}.${table} is over other data. Drop that, and resume`,
    );
  }

  private async updateTable(
    { VersionId, Description, Parameters }: Glue.Table,
    wanted: Glue.TableInput,
  ): Promise<void> {
    const TableInput = { ...wanted, Description, Parameters: { ...Parameters, ...wanted.Parameters } };
    // Archived versions count against a quota.
    const update = { DatabaseName: this.database, TableInput, VersionId, SkipArchive: true };
    await this.client.send(new Glue.UpdateTableCommand(update));
  }

  private async partitionsOf(table: string): Promise<Glue.Partition[]> {
    const partitions: Glue.Partition[] = [];
    const request = { DatabaseName: this.database, TableName: table };
    for await (const page of Glue.paginateGetPartitions({ client: this.client }, request))
      partitions.push(...(page.Partitions ?? []));
    return partitions;
  }

  /** One at a time, since MiniStack, on which this is tested, has no BatchDeletePartition. */
  private async deletePartition(table: string, { Values }: Glue.Partition): Promise<void> {
    const request = { DatabaseName: this.database, TableName: table, PartitionValues: Values };
    await this.client.send(new Glue.DeletePartitionCommand(request)).catch(ifMissing(undefined));
  }
}

type Stored = Pick<Glue.Table, "StorageDescriptor">;
type BatchReply = { Errors?: { ErrorDetail?: Glue.ErrorDetail }[] };

/** A batch answers 200 even when entries of it fail. */
async function inBatches<T>(entries: readonly T[], send: (batch: T[]) => Promise<BatchReply>): Promise<void> {
  for (const batch of pack(entries, PARTITIONS_PER_BATCH, () => 1)) {
    const [refusal] = (await send(batch)).Errors ?? [];
    if (!refusal) continue;
    const { ErrorCode: name, ErrorMessage: message } = refusal.ErrorDetail ?? {};
    throw Object.assign(new Error(message), { name });
  }
}

function ifMissing<T>(fallback: T): (error: unknown) => T {
  return (error) => {
    if (nameOf(error) === "EntityNotFoundException") return fallback;
    throw error;
  };
}

function storedAlike(held: Stored | undefined, wanted: Stored): boolean {
  const columnsOf = ({ StorageDescriptor }: Stored): string => namesAndTypes(StorageDescriptor?.Columns);
  return held !== undefined && folderOf(held) === folderOf(wanted) && columnsOf(held) === columnsOf(wanted);
}

/** Athena's DDL drops the last slash. */
function folderOf({ StorageDescriptor }: Stored): string | undefined {
  return StorageDescriptor?.Location?.replace(/\/$/, "");
}

function namesAndTypes(columns: readonly Glue.Column[] = []): string {
  return JSON.stringify(columns.map(({ Name, Type }) => [Name, Type]));
}

function idOf({ Values }: Pick<Glue.Partition, "Values">): string {
  return JSON.stringify(Values);
}
