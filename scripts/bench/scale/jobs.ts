import { defineJob, inputPaths, readCsv, z } from "shoal";

/** Records of 100 bytes by their first 10, as in the CloudSort benchmark. */
export const sortRecords = defineJob({
  name: "sort-records",
  params: z.object({ input: inputPaths() }),
  build: ({ input }) =>
    readCsv(input, { header: false, columns: { key: "string", payload: "string" } })
      .orderBy("key")
      .writeTable("sorted"),
});
