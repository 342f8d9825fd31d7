import type pg from "pg";
import { assertDefined, indexes, sumOf } from "../../base/collections.js";
import type { Format, Split, UnpackRequest } from "../../formats/format.js";
import { openParquet } from "../../formats/parquet/open.js";
import { Spool } from "../../formats/spool.js";
import { findColumn, namesOf } from "../../sql/schema.js";
import type { Workspace } from "../../storage/workspace.js";
import { describeAddress, parseAddress } from "./address.js";
import { withConnections } from "./connect.js";
import { copyOut } from "./copy.js";
import { inspectPostgres, type PostgresOptions, type PostgresSettings, type SourceTable } from "./inspect.js";
import { exportSnapshot, joinSnapshot, keyRanges } from "./snapshot.js";

/** The columns that the job needs. */
type Wanted = readonly string[];

interface KeyRange {
  readonly table: SourceTable;
  readonly condition: string;
  /** The splits that its rows have been written to. */
  readonly splits: Split<never>[];
}

const CONNECTIONS = 4;

/** A snapshot dies with its connection, so one task reads everything, and spools it for the others. */
export const postgres: Format<PostgresOptions, PostgresSettings, Wanted> = {
  inspect: (_files, options, workspace) => inspectPostgres(options, workspace),

  async split(_files, request, { database, tables }) {
    const bytes = sumOf(tables, (table) => table.bytes);
    request.splitBytes(bytes, 1);
    // A view's size is unknown. It is assumed to be large, so that it is not broadcast.
    const work = tables.some((table) => table.key === null && table.bytes === 0) ? Math.max(bytes, 2 ** 28) : bytes;
    const address = describeAddress(parseAddress(database));
    return [{ file: { key: "", bytes }, address, part: namesOf(request.columns), bytes, work, packed: true }];
  },

  unpack: (split, request, settings, workspace) =>
    withConnections(settings.database, workspace.stores, async (connect) => {
      const { tables, database } = settings;
      const first = await connect();
      const snapshot = await exportSnapshot(first, tables);
      const ranges: KeyRange[] = [];
      for (const table of tables) {
        for (const condition of await keyRanges(first, table, request.taskWork))
          ranges.push({ table, condition, splits: [] });
      }
      // If the server has no more connections to give, read with fewer.
      const joined = await Promise.allSettled(
        indexes(Math.min(ranges.length, database.connections ?? CONNECTIONS) - 1).map(async () => {
          const client = await connect();
          await joinSnapshot(client, snapshot, tables);
          return client;
        }),
      );
      const clients = [first, ...joined.flatMap((result) => (result.status === "fulfilled" ? [result.value] : []))];
      const waiting = ranges.toReversed();
      const failures: unknown[] = [];
      const drain = async (client: pg.Client): Promise<void> => {
        for (let range = waiting.pop(); range && failures.length === 0; range = waiting.pop()) {
          await readRange(client, range, { split, request, settings, workspace }).catch((error) =>
            failures.push(error),
          );
        }
      };
      await Promise.all(clients.map(drain));
      if (failures.length > 0) throw failures[0];
      return ranges.flatMap((range) => range.splits);
    }),

  open: (splits, columns, _settings, workspace) =>
    openParquet(
      splits.map((split) => ({ ...split, part: undefined })),
      columns,
      workspace,
    ),
};

interface Unpacking {
  readonly split: Split<Wanted>;
  readonly request: UnpackRequest;
  readonly settings: PostgresSettings;
  readonly workspace: Workspace;
}

function readRange(client: pg.Client, { table, condition, splits }: KeyRange, unpacking: Unpacking): Promise<void> {
  const { split, request, settings, workspace } = unpacking;
  const columns = assertDefined(split.part).flatMap((name) => findColumn(table.columns, name) ?? []);
  const constants = settings.tableColumn
    ? { [settings.tableColumn]: String(settings.tables.indexOf(table)) }
    : undefined;
  const origin = { ...split, address: `${split.address}, table ${table.name}`, constants };
  const list = ["0", ...columns.map((column) => column.sql)].join(", ");
  return copyOut(client, `SELECT ${list} FROM ${table.name} WHERE ${condition}`, {
    bytes: request.taskWork,
    create: () => new Spool(workspace.database, columns),
    keep: async (full) => void splits.push(...(await full.keep(origin, request))),
  });
}
