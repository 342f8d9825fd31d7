import { rows } from "shoal";
import { beforeAll, describe, expect, it } from "vitest";
import { aemetHeatWaves, aemetHottest, aemetIngest, aemetTrend } from "../../dist/lib/jobs/weather/index.js";
import { newFile } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { jsonFile, month, spell } from "./records.js";

const lake = newLake();
const valuesOf = async (query) => (await lake.query(query)).map((row) => Object.values(row).join(" "));

beforeAll(() => {
  const highest = (fecha, ...values) => values.map((value, id) => month(`M${id}`, fecha, { ta_max: `${value}(01)` }));
  const records = [
    ...spell("A", "2019-12-30", ["40,0", "42,3", "42,2", "42,6", "39,9"], { nombre: "ELX", provincia: "ALICANTE" }),
    ...spell("B", "2020-02-27", ["41,0", "41,0", "41,0", "41,0", "41,0"], { nombre: "ALCOI", provincia: "ALICANTE" }),
    ...spell("C", "2020-07-01", ["45,0", "45,0", null, "45,0", "45,0", undefined, "45,0", "45,0", "45,0"]),
    // Equal means, though those of their doubles differ.
    ...highest("2018-1", "0.1", "0.2"),
    ...highest("2019-1", "0.3", "0.0", "0.3", "0.0"),
    // Different means that both round to 0.13.
    ...highest("2018-2", "0.1", "0.1", "0.1", "0.2"),
    ...highest("2019-2", "0.1", "0.1", "0.2"),
    ...highest("2018-3", "-0.1", "-0.1", "-0.1", "-0.2"),
    month("M0", "2020-1"),
    month("M0", "2020-13", { ta_max: "44.0(01/ago)" }),
  ];
  return lake.run(aemetIngest, { input: [jsonFile(records)] });
});

describe("the queries, on generated records without a station table", () => {
  it("keeps every year of an exact tie, and rounds halves away from zero", async () => {
    await lake.run(aemetHottest, {});
    expect(await lake.query("FROM aemet_hottest")).toEqual([
      { month: 1, year: 2018, value: 0.15 },
      { month: 1, year: 2019, value: 0.15 },
      { month: 2, year: 2019, value: 0.13 },
      { month: 3, year: 2018, value: -0.13 },
    ]);
  });

  it.each([{}, { splitSize: 1024, partitions: 3 }])(
    "finds waves over a year's end and a leap day, with %j",
    async (options) => {
      const { stages } = await lake.run(aemetHeatWaves, {}, options);
      expect(stages[0].tasks > 1).toBe("splitSize" in options);
      expect(await valuesOf("FROM aemet_heat_waves")).toEqual([
        "A ELX ALICANTE 2019-12-30 4 41.78 42.6 40",
        "B ALCOI ALICANTE 2020-02-27 5 41 41 41",
      ]);
      expect(await valuesOf("FROM aemet_heat_waves_per_year")).toEqual(["2019 1", "2020 1"]);
    },
  );

  it("ends a run at a missing day, and at a day without tmax", async () => {
    await lake.run(aemetHeatWaves, { minTemp: 44.9, minDays: 2 });
    expect(await valuesOf("SELECT start, days FROM aemet_heat_waves")).toEqual([
      "2020-07-01 2",
      "2020-07-04 2",
      "2020-07-07 3",
    ]);
  });

  it.each([
    [{ measure: "tmax", by: "year", station: "a" }, ["2019 41.15 2", "2020 41.57 3"]],
    [{ measure: "tmax", by: "year", province: "Alacant/Alicante", aggregate: "min" }, ["2019 40 2", "2020 39.9 8"]],
    [
      { measure: "tmax", by: "month", station: "B", aggregate: "sum" },
      ["2020-02-01 2020 2 123 3", "2020-03-01 2020 3 82 2"],
    ],
    [{ measure: "ta_max", by: "year", aggregate: "max" }, ["2018 0.2 10", "2019 0.3 7"]],
  ])("gives the trend of %j", async (params, expected) => {
    await lake.run(aemetTrend, params);
    expect(await valuesOf("FROM aemet_trend")).toEqual(expected);
  });
});

it("finds the waves when the station table is empty", async () => {
  const columns = { indicativo: "string", nombre: "string", provincia: "string" };
  await lake.write(rows(columns, []).writeTable("aemet_stations"));
  await lake.run(aemetHeatWaves, {});
  expect(await valuesOf("SELECT nombre FROM aemet_heat_waves")).toEqual(["ELX", "ALCOI"]);
});

describe("the queries, with a list that has only some stations", () => {
  beforeAll(() => lake.run(aemetIngest, { input: [newFile("list.csv", "Alacant/Alicante;A;Elche\nJaén;M3;Úbeda\n")] }));

  it("keeps an unlisted station's waves, and counts two spellings as one province", async () => {
    await lake.run(aemetHeatWaves, {});
    expect(await valuesOf("SELECT nombre FROM aemet_heat_waves")).toEqual(["Elche", "ALCOI"]);
    expect(await valuesOf("FROM aemet_heat_waves_per_province")).toEqual(["ALICANTE 2"]);
  });

  it("finds a monthly record's province in the list", async () => {
    await lake.run(aemetTrend, { measure: "ta_max", by: "year", province: "JAEN" });
    expect(await valuesOf("FROM aemet_trend")).toEqual(["2018 0 2", "2019 0 1"]);
  });
});
