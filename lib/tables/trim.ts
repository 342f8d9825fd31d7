import pMap from "p-map";
import { openParquet } from "../formats/parquet/open.js";
import { withDatabase } from "../sql/database.js";
import { HIDDEN } from "../sql/schema.js";
import { rangeLookup } from "../sql/text.js";
import type { Stores } from "../storage/stores.js";
import { scanFileOf, stageFile, type TableTarget, withSources, writeTableFiles } from "./files.js";
import type { NewFile, TableFile } from "./manifest.js";
import { storedColumns } from "./shape.js";

/** Stages a copy of a file without the rows that came from the `replaced` sources. */
export function trimFile(
  stores: Stores,
  target: TableTarget,
  file: TableFile,
  replaced: ReadonlySet<string>,
  memoryBytes: number,
): Promise<NewFile[]> {
  return withDatabase({ memoryBytes }, async (database) => {
    const piece = { ...scanFileOf(stores.lake, target, file), bytes: file.bytes, work: 0 };
    const { query } = await openParquet([piece], storedColumns(target), { stores, database });
    let end = 0;
    const ends = file.sources.map(([, rows]) => {
      end += rows;
      return String(end);
    });
    const stays = file.sources.map(([address]) => String(!replaced.has(address)));
    const numbered = `(SELECT *, row_number() OVER () - 1 AS ${HIDDEN}row FROM (${query}))`;
    const from = `${numbered} WHERE ${rangeLookup(`${HIDDEN}row`, ends.slice(0, -1), stays)}`;
    const written = await writeTableFiles(database, target, from, file.partition);
    const remaining = file.sources.filter(([address]) => !replaced.has(address));
    return pMap(
      withSources(written, () => remaining),
      (local) => stageFile(stores.lake, target, local),
    );
  });
}
