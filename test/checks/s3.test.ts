import { range, sql } from "shoal";
import { expect, test } from "vitest";
import { newSqlLake, SPREAD } from "../sql/support.js";
import { shoal } from "../support/cli.js";
import { useMemoryS3 } from "../support/memory-s3.js";

const { s3, newBucket } = await useMemoryS3();

const contentsOf = ({ bucket }: ReturnType<typeof newBucket>) =>
  Object.fromEntries(bucket.keys().map((key) => [key, bucket.get(key).body.toString()]));

test("files go to a prefix, and none does if one is refused", async () => {
  const [lake, out] = [newSqlLake(), newBucket()];
  const writes = (add: number) => [
    range("id", 2)
      .withColumns({ v: sql`id + ${add}` })
      .writeFiles(`${out.location}/by-id/`, { format: "csv", partitionBy: ["id"] }),
    range("id", add).writeFiles(`${out.location}/closed/all.jsonl`),
    range("id", add).writeTable("t"),
  ];
  await lake.write(writes(0), SPREAD);
  const delivered = {
    "by-id/_SUCCESS": expect.stringContaining("id=1/data.csv"),
    "by-id/id=0/data.csv": "v\n0\n",
    "by-id/id=1/data.csv": "v\n1\n",
    "closed/all.jsonl": "",
  };
  expect(contentsOf(out)).toEqual(delivered);

  s3.intercept = ({ key }, perform) => (key.startsWith("closed/") ? { status: 403 } : perform());
  await expect(lake.write(writes(5))).rejects.toThrow(/closed\/all.jsonl: access denied.*grantWrite/);
  expect([contentsOf(out), out.bucket.uploads.size, await lake.query("FROM t")]).toEqual([delivered, 0, []]);
});

test("export writes to S3", async () => {
  const [lake, out] = [newSqlLake(), newBucket()];
  await lake.write(range("id", 2).writeTable("t"));
  const exportTo = (key: string) => shoal(["export", "t", "--out", `${out.location}/${key}`, "--lake", lake.location]);
  expect((await exportTo("a/t.csv")).stderr).toContain("Wrote 2 rows");
  expect((await exportTo("a/")).stderr).toContain("is a prefix");
  expect(contentsOf(out)).toEqual({ "a/t.csv": "id\n0\n1\n" });
});
