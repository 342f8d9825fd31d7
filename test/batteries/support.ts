import { buffer } from "node:stream/consumers";
import { promisify } from "node:util";
import { open } from "yauzl";
import { newFile, newFolder } from "../support/files.js";

/** A battery of a job of the user's own, on two sound data sets of one name and a broken one. Gives its file. */
export function newStudy(more = "") {
  const folder = newFolder();
  newFile("sets/north/sales.csv", "price\n1\n2\n3\n", folder);
  newFile("sets/south/sales.csv", "price\n10\n20\n", folder);
  newFile("sets/broken.csv", "price\n1\nmuch\n", folder);
  newFile("code/table.ts", 'export const TABLE: string = "totals";', folder);
  newFile(
    "code/jobs.ts",
    `import { defineJob, inputPaths, readCsv, sum, z } from "shoal";
    import { TABLE } from "./table.js";
    export const total = defineJob({
      name: "total",
      params: z.object({ input: inputPaths() }),
      build: ({ input }) =>
        readCsv(input, { columns: { price: "int" } })
          .aggregate({ total: sum("price") })
          .writeTable(TABLE, { mode: "append", bySource: false }),
    });`,
    folder,
  );
  const input = "[../sets/north/sales.csv, ../sets/broken.csv, ../sets/south/*.csv]";
  return newFile(
    "study/b.yaml",
    `version: 1\njob: total\njobs: ../code/jobs.ts\nvary:\n  input: ${input}\n${more}`,
    folder,
  );
}

/** Into a new folder. */
export async function unzip(path: string) {
  const folder = newFolder();
  const zip = await promisify(open)(path, { lazyEntries: true });
  await new Promise((resolve, reject) => {
    zip.on("entry", async (entry) => {
      newFile(entry.fileName, await buffer(await promisify(zip.openReadStream.bind(zip))(entry)), folder);
      zip.readEntry();
    });
    zip.on("end", resolve).on("error", reject).readEntry();
  });
  return folder;
}
