import { defineJob, type FilesOptions, inputPaths, readFiles, textParams, z } from "../../index.js";

export const ingest = defineJob({
  name: "ingest",
  description: "Turn CSV, JSON, Excel, Avro, ARFF, Parquet or NetCDF files, plain or packed, into a table",
  params: z.object({
    input: inputPaths("Files, archives, folders, globs or s3:// prefixes"),
    table: z.string().describe("The table to write"),
    partitionBy: z.array(z.string()).optional().describe("Columns whose values become the table's folders"),
    mode: z
      .enum(["overwrite", "overwrite-partitions", "append"])
      .default("overwrite")
      .describe("Replace the table, replace the partitions that the input has, or add to the table"),
    timestamps: z
      .enum(["us", "ms"])
      .optional()
      .describe("The unit of the table's times. ms is for old readers (default: us, or that of the table added to)"),
    schema: z
      .string()
      .min(1)
      .meta({ format: "path" })
      .optional()
      .describe('A JSON file with the types of some columns: { "zip": "string" }'),
    scanAll: z.boolean().default(false).describe("Choose the types from every row, not from a sample"),
    onBadRow: z.enum(["fail", "skip"]).default("fail").describe("Stop at a bad row, or count it and set it aside"),
    format: z.string().optional().describe("csv, json, xlsx, avro, arff, parquet or netcdf (default: detected)"),
    variable: z.string().optional().describe("Of a NetCDF file (default: the one with the most dimensions)"),
    records: z.string().optional().describe("Where the rows of JSON are, such as data.items (default: detected)"),
    nested: z.enum(["text", "structs"]).optional().describe("What JSON objects and arrays become (default: text)"),
    ...textParams,
    folderColumns: z.boolean().default(true).describe("a column for each Hive folder, such as year=2024"),
  }),
  // Rows that are added to a table are read as its types where they fit, whatever they alone would suggest.
  async inspect({ table, mode }, lake): Promise<Pick<FilesOptions, "like" | "nullColumns" | "originalNames">> {
    const held = mode === "overwrite" ? undefined : await lake.findTable(table);
    return { like: held?.columns, nullColumns: held?.nullColumns, originalNames: held?.originalNames };
  },
  build: ({ input, table, partitionBy, mode, timestamps, format, ...options }, held) =>
    readFiles(input, { ...options, ...held, format: format as FilesOptions["format"] }).writeTable(table, {
      mode,
      partitionBy,
      timestamps,
    }),
});
