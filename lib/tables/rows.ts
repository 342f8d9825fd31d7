import { pack, sumOf, unique } from "../base/collections.js";
import { MB } from "../base/sizes.js";
import type { TableRows } from "../formats/export/table-rows.js";
import { allOf, mayMatch, type Predicate } from "../sql/pruning.js";
import { namesOf } from "../sql/schema.js";
import { cast, columnList, identifier, literal } from "../sql/text.js";
import type { Workspace } from "../storage/workspace.js";
import { statisticsOf } from "./files.js";
import type { Manifest, TableFile } from "./manifest.js";
import { fetchTable } from "./query.js";
import { timeUnitOf } from "./shape.js";

type Term = Extract<Predicate, { kind: "compare" }>;

const BATCH_BYTES = 32 * MB;

/** Scratch holds one batch of the table's files at a time. */
export function rowsOf(manifest: Manifest, workspace: Workspace, terms: readonly Term[] = []): TableRows {
  const { table, schema, partitionBy, metadata = {} } = manifest;
  const { database } = workspace;
  const files = (): Promise<readonly TableFile[]> =>
    mayMatch(database, allOf(terms), manifest.files, (file) => statisticsOf(manifest, file));
  const condition =
    terms.map(({ column, operator, value }) => `${identifier(column.name)} ${operator} ${value}`).join(" AND ") ||
    "true";
  const byWholeFiles = terms.every(({ column }) => partitionBy.includes(column.name));

  const eachBatch: TableRows["eachBatch"] = async (columns, use, batchBytes = BATCH_BYTES) => {
    const needed = namesOf([...columns, ...terms.map(({ column }) => column)]);
    const shape = { partitionBy, schema: schema.filter(({ name }) => needed.includes(name)) };
    const [first = [], ...rest] = pack(await files(), batchBytes, (file) => file.bytes);
    for (const batch of [first, ...rest]) {
      await database.withTempFiles(async () =>
        use(`SELECT ${columnList(columns)} FROM (${await fetchTable(shape, batch, workspace)}) WHERE ${condition}`),
      );
    }
  };
  return {
    name: table,
    columns: schema,
    partitionBy,
    metadata,
    timestamps: timeUnitOf(manifest),
    database,
    where: (column, operator, value) =>
      rowsOf(manifest, workspace, [...terms, { kind: "compare", column, operator, value }]),
    eachBatch,
    async valuesOf(column) {
      const at = partitionBy.indexOf(column.name);
      const found = at >= 0 && byWholeFiles ? [(await files()).map(({ partition }) => partition[at] ?? null)] : [];
      if (found.length === 0) {
        await eachBatch([column], async (query) => {
          found.push(
            (await database.value<string[] | null>(
              `SELECT list(value::VARCHAR) FROM (SELECT DISTINCT * FROM (${query})) AS given(value)`,
            )) ?? [],
          );
        });
      }
      const texts = `SELECT unnest(${literal(unique(found.flat()))}::VARCHAR[]) AS text`;
      const sorted = await database.rows<{ text: string }>(
        `FROM (${texts}) WHERE text IS NOT NULL ORDER BY ${cast("text", column.type)}`,
      );
      return sorted.map(({ text }) => text);
    },
    async count() {
      if (byWholeFiles) return sumOf(await files(), (file) => file.rows);
      let count = 0;
      await eachBatch([], async (query) => {
        count += await database.value<number>(`SELECT count(*)::DOUBLE FROM (${query})`);
      });
      return count;
    },
  };
}
