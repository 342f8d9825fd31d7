import { expect, test } from "vitest";
import { findArrival } from "../../dist/lib/triggers/arrival.js";
import { mockAws } from "./mock-aws.js";

/** As S3 lists them: by key, and then newest first. Each is a key, a version, an ETag and a second. */
const VERSIONS = [
  ["100%.csv", "percent", "A", 0],
  ["aba.csv", "third", "A", 5],
  ["aba.csv", "second", "B", 5],
  ["aba.csv", "first", "A", 4],
  ["año 1 .csv", "space", "A", 0],
  ["año 1+.csv", "plus", "A", 0],
];

await mockAws(({ url }) => {
  const prefix = new URLSearchParams(url.split("?")[1]).get("prefix");
  const versions = VERSIONS.filter(([key]) => key.startsWith(prefix)).map(
    ([key, id, etag, second], at) =>
      `<Version><Key>${key}</Key><VersionId>${id}</VersionId><ETag>"${etag}"</ETag><IsLatest>${at === 0}</IsLatest>` +
      `<Size>1</Size><LastModified>2026-01-01T00:00:0${second}.000Z</LastModified></Version>`,
  );
  return [200, `<ListVersionsResult>${versions.join("")}</ListVersionsResult>`];
});

const find = (key: string, version: string) => findArrival("lake", { key, "version-id": version });

test.each([
  ["año 1+.csv", "plus", "año 1+.csv"],
  ["a%C3%B1o%201%2B.csv", "plus", "año 1+.csv"],
  ["a%C3%B1o+1%2B.csv", "plus", "año 1+.csv"],
  ["a%C3%B1o+1+.csv", "space", "año 1 .csv"],
  ["100%.csv", "percent", "100%.csv"],
  ["100%25.csv", "percent", "100%.csv"],
  ["aba.csv", "expired", undefined],
])("the event key %s, in version %s, is %s", async (key, version, found) => {
  expect((await find(key, version))?.key).toBe(found);
});

test("versions of one second are told apart, in their order", async () => {
  const [first, second, third] = await Promise.all(["first", "second", "third"].map((id) => find("aba.csv", id)));
  expect(second.modified).toBeGreaterThan(first.modified);
  expect(third.modified).toBeGreaterThan(second.modified);
  expect([second.isLatest, third.isLatest]).toEqual([false, true]);
});

test("an event without a version is matched by its ETag", async () => {
  expect(await findArrival("lake", { key: "aba.csv", etag: "B" })).toMatchObject({ versionId: "second" });
});
