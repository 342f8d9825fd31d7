import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { homedir, hostname } from "node:os";
import { buffer } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { count, type Dataset, defineJob, openLake, range, readCsv, sql, type Write } from "shoal";
import { pack } from "tar-stream";
import { indexes } from "../lib/base/collections.js";
import { withScratch } from "../lib/base/scratch.js";
import { filesUnder } from "../lib/storage/disk.js";
import { overridesEmulator } from "./emulators/environment.js";
import { contentOf } from "./memory-s3/bucket.js";
import { MemoryS3 } from "./memory-s3/server.js";

// Writes test/fixtures/lake-VERSION.tar.gz: a lake of generated data, and the files that it was made from.

const ROOT = fileURLToPath(new URL("..", import.meta.url));

const sales = (first: number): string =>
  `id,day,amount\n${indexes(10)
    .map((at) => `${first + at},2026-01-0${1 + (at % 2)},${at}.25\n`)
    .join("")}`;
const INPUTS = { "a.csv": sales(0), "b.csv": `${sales(10)}20,2026-01-01,-1\n` };

// From S3, so that the lake remembers no path of this machine as a source.
const read = (...names: string[]): Dataset =>
  readCsv(
    names.map((name) => `s3://generated/${name}`),
    { columns: { id: "int", day: "date", amount: "decimal(10,2)" } },
  ).reject({ refund: sql`amount < 0` });

async function fill(location: string): Promise<void> {
  const run = (name: string, ...writes: Write[]): Promise<unknown> =>
    openLake(location).run(defineJob({ name, build: () => writes }), {}, { partitions: 1 });
  const partitionBy = ["day"];
  await run(
    "load",
    read("a.csv", "b.csv").writeTable("sales", { mode: "append", partitionBy }),
    read("a.csv").writeTable("latest", { mode: "upsert", key: ["id"] }),
    read("a.csv").writeTable("by_day", { mode: "overwrite-partitions", partitionBy }),
  );
  await run(
    "revise",
    read("a.csv")
      .where(sql`id < 3`)
      .withColumns({ amount: sql`0::DECIMAL(10,2)` })
      .writeTable("latest", { mode: "upsert", key: ["id"] }),
    read("b.csv").where(sql`day = '2026-01-02'`).writeTable("by_day", { mode: "overwrite-partitions" }),
    read("a.csv", "b.csv")
      .groupBy("day")
      .aggregate({ sales: count() })
      .writeTable("totals", {
        chart: {
          title: "Generated sales",
          mark: "bar",
          x: { column: "day", title: "Day" },
          y: { column: "sales", title: "Sales" },
        },
        metadata: { constants: { shops: 2 } },
      }),
  );
  const broken = range("id", 1).repartition({ partitions: 1 }).select({ id: sql`error('generated failure')::INT` });
  await run("fail", range("id", 1).writeTable("never"), broken.writeTable("nor_this")).catch(() => undefined);
}

/** Less the two things that tell of the machine: its name, and the paths in a failure's trace. */
function anonymous(record: Buffer): string {
  const blank = (name: string, value: unknown): unknown =>
    name === "host" ? "localhost" : name === "trace" ? undefined : value;
  return JSON.stringify(JSON.parse(record.toString(), blank));
}

/** Blanks a path, and keeps the offsets into a task list right. */
function sameLength(text: string, path: string): string {
  return text.replaceAll(path, "/lake".padStart(path.length, "/"));
}

const s3 = await MemoryS3.start();
for (const name of Object.keys(process.env).filter(overridesEmulator)) delete process.env[name];
Object.assign(process.env, s3.environment);
const bucket = s3.createBucket("generated");
const archive = pack();
for (const [name, text] of Object.entries(INPUTS)) {
  bucket.put(name, contentOf(Buffer.from(text)));
  archive.entry({ name: `generated/${name}` }, text);
}
await withScratch(async (folder) => {
  await fill(folder);
  for await (const [key] of filesUnder(folder, "")) {
    const stored = readFileSync(`${folder}/${key}`);
    // A plan has the address of each table file that it reads, for its messages.
    const bytes = /^runs\/.*\.jsonl?$/.test(key) ? Buffer.from(sameLength(stored.toString(), folder)) : stored;
    const content = /^runs\/.*\/attempts\//.test(key) ? anonymous(bytes) : bytes;
    const leak = [ROOT, "shoal-scratch", homedir(), `"${hostname()}"`].find(
      (text) => text !== '"localhost"' && content.includes(text),
    );
    if (leak) throw new Error(`${key} holds ${leak}`);
    archive.entry({ name: `lake/${key}` }, content);
  }
}).finally(() => s3.stop());
archive.finalize();

const { version } = JSON.parse(readFileSync(`${ROOT}package.json`, "utf8"));
mkdirSync(`${ROOT}test/fixtures`, { recursive: true });
// A released fixture is never made again.
writeFileSync(`${ROOT}test/fixtures/lake-${version}.tar.gz`, gzipSync(await buffer(archive)), { flag: "wx" });
