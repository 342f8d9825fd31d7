import { CreateBucketCommand, GetObjectCommand, S3Client } from "@aws-sdk/client-s3";
import { expect, test } from "vitest";
import { openStack, unique } from "../support/stack.js";

const stack = await openStack("Shoal");

test("a stack delivers files to a granted prefix, unless a check fails", async () => {
  const s3 = new S3Client();
  await s3.send(new CreateBucketCommand({ Bucket: "partner" }));
  const Key = `out/${unique("report")}.csv`;
  const deliver = (count: number) =>
    stack.shoal(
      "sql",
      `CREATE TEMP VIEW v AS SELECT range % 2 AS id FROM range(${count});
      CHECK TABLE v (UNIQUE (id));
      COPY (FROM v ORDER BY id DESC) TO 's3://partner/${Key}'`,
    );
  expect((await deliver(2)).stdout).toContain(`Wrote s3://partner/${Key}: 2 rows`);
  expect((await deliver(3)).stderr).toContain("check UNIQUE (id) of v failed: 1 value of (id) has more than one row");
  const { Body } = await s3.send(new GetObjectCommand({ Bucket: "partner", Key }));
  expect(await Body?.transformToString()).toBe("id\n1\n0\n");
});
