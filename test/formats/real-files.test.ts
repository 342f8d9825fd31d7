import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { taxiIngest } from "../../dist/lib/jobs/taxi/ingest.js";
import { shoal } from "../support/cli.js";
import { hasShared, newFile, shared } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { clean } from "../support/taxi-reference.js";
import { ingested } from "./support.js";

const taxi = (name: string) => shared(`data/taxi/${name}`);
const textOf = (path: string) =>
  (path.endsWith(".gz") ? gunzipSync(readFileSync(path)) : readFileSync(path)).toString();

describe.skipIf(!hasShared)("real files", () => {
  test.each([
    ["debs2015_sorted_data_first10004.csv.gz", 10_004, "column_17", 16],
    ["foil_trip_data_999_resaved.csv", 999, "trip_distance", 9],
    ["yellow_tripdata_2009-05.csv", 98, "total_amt", 17],
    ["yellow_tripdata_2010-01.csv", 98, "total_amount", 17],
    ["yellow_tripdata_2014-01.csv", 98, "total_amount", 17],
    ["yellow_tripdata_2015-05.csv", 99, "total_amount", 18],
    ["yellow_tripdata_2016-09.csv", 99, "total_amount", 16],
    ["green_tripdata_2013-09.csv", 98, "total_amount", 17],
    ["green_tripdata_2015-01.csv", 99, "total_amount", 18],
  ])("%s has its rows, times and amounts", async (name, count, column, field) => {
    const { rows, types } = await ingested(taxi(name));
    const written = textOf(taxi(name))
      .split("\n")
      .map((line) => Number(line.split(",")[field]));
    expect(rows).toHaveLength(count);
    expect(Object.values(types).filter((type) => type === "TIMESTAMP")).toHaveLength(2);
    expect(rows.map((row) => row[column]).sort()).toEqual(written.filter(Number.isFinite).sort());
  });

  test("MeteoGalicia's summary is numeric, given its two marks, and explain shows the guesses", async () => {
    const lake = newLake();
    const input = shared("data/geo/meteogalicia_monthly_summary_202501.csv");
    const call = ["ingest", "--input", input, "--null", "**", "--", "--table", "t", "--lake", lake.location];
    expect((await shoal(["explain", ...call])).stdout).toMatch(/utf-8 \(--encoding\); delimiter ";" \(--delimiter\)/);
    const { rows, types } = await ingested(input, { null: ["**", "--"] });
    expect(rows).toHaveLength(156);
    expect(Object.values(types).join()).toMatch(/^VARCHAR,VARCHAR,TIMESTAMP(,DOUBLE|,BIGINT){23}$/);
  });

  test("taxi-ingest takes trips as a European spreadsheet saves them, and never shifts a time", async () => {
    const plain = textOf(taxi("debs2015_sorted_data_first10004.csv.gz")).split("\n").slice(0, 500).join("\n");
    const resaved = plain
      .replaceAll("2013-01-01", "21/01/2013")
      .replace(/:\d\d,/g, (time) => time.replace(",", "-05:00,"))
      .replaceAll(",", ";")
      .replaceAll(".", ",")
      .replaceAll("\n", ";\r\n");
    const lake = newLake();
    const tripsFrom = async (content: string | Buffer) => {
      await lake.run(taxiIngest, { input: [newFile("in.csv", content)] });
      return lake.query("FROM trips ORDER BY ALL");
    };
    const expected = await tripsFrom(plain.replaceAll("2013-01-01", "2013-01-21"));
    expect(expected).toHaveLength(clean(plain).trips.length);
    expect(await tripsFrom(Buffer.from(`\ufeff${resaved}`, "utf16le"))).toEqual(expected);
  });

  test("taxi-ingest refuses trips with no fares", async () => {
    const run = newLake().run(taxiIngest, { input: [taxi("foil_trip_data_999_resaved.csv")] });
    await expect(run).rejects.toThrow(/lacks these columns: payment_type, fare_amount.*shoal run ingest/);
  });
});
