import { defineJob, inputPaths, readCsv, readJsonRecords, sql, z } from "../../index.js";
import { type RawRecords, writeRecords } from "./tables.js";

const LENIENT = { fallbackEncoding: "iso-8859-15", onBadRow: "skip" } as const;

export const aemetIngest = defineJob({
  name: "aemet-ingest",
  description: "Add AEMET's daily, monthly and station records to their tables",
  params: z.object({
    input: inputPaths("JSON as OpenData serves it, or a province;id;name list: files, folders or archives"),
  }),
  build: ({ input }) => writeRecords(readJsonRecords(input, { ...LENIENT, only: "json" }).union(listedStations(input))),
});

/** The lines of any station list, as the records that the inventory would have. */
function listedStations(input: readonly string[]): RawRecords {
  const columns = { province: "string?", id: "string?", name: "string?" } as const;
  return readCsv(input, { ...LENIENT, only: "csv", columns, delimiter: ";", header: false })
    .where(sql`lower(id) NOT IN ('id', 'indicativo') OR id IS NULL`)
    .select({
      record: sql<string>`json_object('indicativo', id, 'nombre', name, 'provincia', province)::VARCHAR`,
      file: sql<string>`'a station list'`,
      modified: sql<null>`NULL::TIMESTAMP`,
    });
}
