import { range, sql } from "shoal";
import { expect, test } from "vitest";
import { shoalJson } from "../support/cli.js";
import { newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";

// Here so that it also runs on LocalStack, whose listings of versions and uploads are not of Shoal's making.
test("a vacuum frees a replaced file and a failed run's, once, and leaves the table", async () => {
  const lake = newLake();
  for (const rows of [2, 3]) await lake.write(range("id", rows).writeTable("t"));
  const broken = range("id", 1).repartition({ partitions: 1 }).select({ id: sql`error('no')::INT` });
  const writes = [range("id", 1).writeTable("t"), broken.writeTable("u")];
  const { cause } = await lake.write(writes, { partitions: 1 }).catch((error) => error);

  const env = { TMPDIR: newFolder(), TEMP: newFolder() };
  const vacuum = () =>
    shoalJson(["vacuum", "--grace", "0", "--history", "0", "--give-up", cause.runId, "--lake", lake.location], { env });
  const some = { bytes: expect.toSatisfy((bytes) => bytes > 0) };
  expect((await vacuum()).freed).toMatchObject({ shuffle: some, replaced: some, staged: { files: 1, ...some } });
  expect(Object.values((await vacuum()).freed)).toEqual(Array(5).fill({ files: 0, bytes: 0 }));
  expect([await lake.query("SELECT count(*)::INT AS n FROM t"), await lake.objects("shuffle/")]).toEqual([
    [{ n: 3 }],
    [],
  ]);
});
