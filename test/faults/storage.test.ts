import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { defineJob, openLake, readCsv } from "shoal";
import { beforeEach, describe, expect, test } from "vitest";
import { Hedger } from "../../dist/lib/storage/hedging.js";
import { Stores } from "../../dist/lib/storage/stores.js";
import { contentOf } from "../../scripts/memory-s3/bucket.js";
import { useMemoryS3 } from "../support/memory-s3.js";
import { WIRE_FAULTS } from "./simulation/wire.js";

const { s3, newBucket } = await useMemoryS3();
const never = () => new Promise(() => undefined);

/** The next requests about a key meet these fates, and later ones none. */
function script(key: string, ...fates) {
  s3.intercept = (request, perform) => (request.key === key && fates.length > 0 ? fates.shift()(perform) : perform());
}
beforeEach(() => script(""));

async function storageWith(body: Buffer) {
  const { location, bucket } = newBucket();
  bucket.put("file", contentOf(body));
  const stores = await Stores.open(location);
  await stores.lake.read("file", { range: { start: 0, end: 1 } });
  return stores;
}

describe("a conditional write", () => {
  test.each([[["reply lost"]], [["500 after the write"]], [["reply lost", "409"]], [["409", "409"]]])(
    "knows that it has won, after %j",
    async (faults) => {
      const { lake } = await Stores.open(newBucket().location);
      script("key", ...faults.map((fault) => WIRE_FAULTS[fault]));
      expect(await lake.create("key", "mine")).toBe(true);
      script("key", ...faults.map((fault) => WIRE_FAULTS[fault]));
      expect(await lake.create("key", "theirs")).toBe(false);
    },
  );
});

describe("a read", () => {
  const body = randomBytes(300_000);
  const range = { start: 1000, end: 201_000 };

  test.each([
    ["gets no reply", never, 0],
    ["stalls in its body", (perform) => ({ ...perform(), mishap: "stalled" }), 100_000],
    ["is cut short", WIRE_FAULTS["body cut short"], 100_000],
  ])("that %s is sent again, and both requests are counted", async (_, fate, wasted) => {
    const { lake, traffic } = await storageWith(body);
    const before = { ...traffic };
    script("file", fate);
    const bytes = await lake.read("file", { range, into: Buffer.alloc(200_000) });
    expect(bytes.equals(body.subarray(range.start, range.end))).toBe(true);
    expect([traffic.gets - before.gets, traffic.bytesRead - before.bytesRead]).toEqual([2, 200_000 + wasted]);
  });

  test("that hangs does not hold up a run", async () => {
    const { location, bucket } = newBucket();
    bucket.put("in.csv", contentOf(Buffer.from("n\n1\n2\n")));
    const build = () => readCsv(`${location}/in.csv`, { columns: { n: "int" } }).writeTable("t");
    const run = () => openLake(location).run(defineJob({ name: "copy", build }));
    const plain = await run();
    // The task's read is the last.
    let reads = 0;
    s3.intercept = ({ key }, perform) => {
      reads += Number(key === "in.csv");
      return perform();
    };
    await run();
    script("in.csv", ...Array(reads - 1).fill((perform) => perform()), never);
    expect((await run()).stages[0].requests).toBe(plain.stages[0].requests + 1);
  });
});

describe("when everything is slow", () => {
  async function requestsFor(hedger: Hedger, reads: number, milliseconds: number) {
    let requests = 0;
    const request = ({ heard }) => sleep(milliseconds, requests++).then(() => heard());
    await Promise.all(Array.from({ length: reads }, () => hedger.read(request)));
    return requests;
  }

  test("few reads are hedged, and once that is the usual, none", async () => {
    const hedger = new Hedger();
    expect(await requestsFor(hedger, 100, 1)).toBe(100);
    expect(await requestsFor(hedger, 100, 400)).toBe(103);
    expect(await requestsFor(hedger, 100, 400)).toBe(100);
  });

  test("because the process itself is busy, none is", async () => {
    const hedger = new Hedger();
    await requestsFor(hedger, 1, 1);
    const requests = requestsFor(hedger, 1, 100);
    for (const until = Date.now() + 250; Date.now() < until; );
    expect(await requests).toBe(1);
  });
});
