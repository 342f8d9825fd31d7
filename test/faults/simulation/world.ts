import { cpSync, readdirSync, rmSync, utimesSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { defineJob, openLake, readCsv } from "shoal";
import { contentOf } from "../../../scripts/memory-s3/bucket.js";
import { newFile, newFolder } from "../../support/files.js";
import { useMemoryS3 } from "../../support/memory-s3.js";
import { interceptDisk } from "./disk.js";
import { COLUMNS, earlier, FILES, type Sale, type Scenario } from "./scenarios.js";
import { interceptWire } from "./wire.js";

/** A lake that costs little to copy. */
export interface Site {
  location: string;
  copy(): Site;
  /** All that takes room there, by the storage's own account: an old version or an upload has a `?` after its key. */
  contents(): string[];
  remove(): void;
}

const { s3, newBucket } = await useMemoryS3();
interceptWire(s3);
interceptDisk();

// Every back-off, the SDK's too, is a random share of some time.
const { random } = Math;
Math.random = () => random() / 50;
// Every pending commit looks old, so that whoever meets one finishes it, even while its writer is at work.
const { now } = Date;
Date.now = () => now() + 60_000;

function folderSite(location = newFolder()): Site {
  return {
    location,
    copy() {
      const site = folderSite();
      cpSync(location, site.location, { recursive: true });
      return site;
    },
    contents: () =>
      readdirSync(location, { recursive: true, withFileTypes: true })
        .filter((entry) => entry.isFile())
        .map((entry) => relative(location, join(entry.parentPath, entry.name)).replaceAll(sep, "/")),
    remove: () => rmSync(location, { recursive: true }),
  };
}

function bucketSite({ name, location, bucket } = newBucket()): Site {
  return {
    location,
    copy() {
      const other = newBucket();
      for (const [key, versions] of bucket.objects) other.bucket.objects.set(key, versions);
      for (const [id, upload] of bucket.uploads) other.bucket.uploads.set(id, upload);
      return bucketSite(other);
    },
    contents: () => [
      ...[...bucket.objects].flatMap(([key, all]) => all.map(({ content }, at) => (content && !at ? key : `${key}?`))),
      ...[...bucket.uploads.values()].map(({ key }) => `${key}?`),
    ],
    remove: () => s3.buckets.delete(name),
  };
}

const csv = (sales: Sale[]) => `id,day,amount\n${sales.map((sale) => `${Object.values(sale)}\n`).join("")}`;

/** A lake with the table that every scenario starts from, and the input files beside it. */
async function worldOf(start: Site, inputs: string, save: (name: string, text: string) => void) {
  const read = (...names: string[]) =>
    readCsv(
      names.map((name) => `${inputs}/${name}.csv`),
      { columns: COLUMNS },
    );
  save("a.csv", csv(earlier));
  save("b.csv", csv(FILES.b));
  const build = () => read("a", "b").writeTable("sales", { mode: "append", partitionBy: ["day"] });
  await openLake(start.location).run(defineJob({ name: "start", build }));
  save("a.csv", csv(FILES.a));
  save("c.csv", csv(FILES.c));
  const jobOf = (scenario: Scenario) =>
    defineJob({ name: "scenario", build: () => scenario.build((...names) => read(...names).countAs("seen")) });
  return { start, jobOf };
}

const [inputFolder, inputBucket] = [newFolder(), newBucket()];
let saves = 0;
export const WORLDS = {
  folder: await worldOf(folderSite(), inputFolder, (name, text) =>
    utimesSync(newFile(name, text, inputFolder), ++saves, saves),
  ),
  s3: await worldOf(bucketSite(), inputBucket.location, (name, text) =>
    inputBucket.bucket.put(name, contentOf(Buffer.from(text))),
  ),
};
