import { defineJob, range, table } from "shoal";
import { expect, test } from "vitest";
import { newLake } from "../support/lake.js";

test("a table keeps its metadata through an append, shows it to a job, and loses it to an overwrite", async () => {
  const lake = newLake();
  const metadata = { constants: { radius: 5 } };
  await lake.write(range("id", 2).writeTable("numbers", { metadata }));
  await lake.write(range("id", 1).writeTable("numbers", { mode: "append" }));
  await lake.run(
    defineJob({
      name: "copy",
      inspect: (_, inspector) => inspector.metadata(table("numbers")),
      build: (_, found) => table("numbers").writeTable("copy", { metadata: found }),
    }),
  );
  await lake.write(range("id", 1).writeTable("numbers"));

  expect((await lake.tables()).map((info) => [info.name, info.metadata])).toEqual([
    ["copy", metadata],
    ["numbers", {}],
  ]);
});
