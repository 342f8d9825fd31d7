import { compactTable, defineJob, rollbackTable, z } from "../../index.js";

const table = z.string().describe("The table's name");

export const compact = defineJob({
  name: "compact-table",
  description: "Merge a table's small files, partition by partition",
  params: z.object({
    table,
    sortBy: z.array(z.string()).optional().describe("Sort the rows of each merged file by these columns"),
  }),
  build: ({ table, sortBy }) => compactTable(table, { sortBy }),
});

export const rollback = defineJob({
  name: "rollback-table",
  description: "Undo a table's last change, or go back to one of its versions",
  params: z.object({
    table,
    to: z.int().min(1).optional().describe("A version from shoal history (default: the one before the last)"),
  }),
  build: ({ table, to }) => rollbackTable(table, { to }),
});
