import { readFileSync } from "node:fs";
import { join } from "node:path";
import { range, rows, sql } from "shoal";
import { beforeAll, describe, expect, test } from "vitest";
import { shoal, shoalJson } from "../support/cli.js";
import { newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { jsonFile, month } from "../weather/records.js";
import { browse, SCRIPT } from "./harness.js";

const lake = newLake();
const { page, see, link, button, field, cells, picture, expectAccessible } = await browse(["--lake", lake.location]);
const run = (...args) => shoalJson(["run", ...args, "--lake", lake.location]);

async function generated(workload, ...flags) {
  const out = join(newFolder(), "generated");
  await shoal(["generate", workload, ...flags, "--out", out]);
  return out;
}

describe("a table", () => {
  beforeAll(() =>
    lake.write([
      range("n", 120)
        .withColumns({ part: sql`n // 70` })
        .writeTable("numbers", { partitionBy: ["part"] }),
      rows({ name: "string", size: "int" }, [
        { name: SCRIPT, size: 1 },
        { name: "=1+1", size: null },
      ]).writeTable("hostile", {
        chart: { mark: "bar", title: SCRIPT, x: { column: "name" }, y: { column: "size" }, label: { column: "name" } },
      }),
    ]),
  );

  test("is previewed a page at a time, across its files, and each page has its URL", async () => {
    await page.goto("/tables");
    await expectAccessible();
    await link("numbers").click();
    const seen = [];
    for (const rowsShown of ["1 to 50", "51 to 100", "101 to 120"]) {
      await see(`Rows ${rowsShown} of 120`);
      seen.push(...(await cells("Preview")));
      if (seen.length < 120) await link("Next").click();
    }
    expect(seen).toEqual(Array.from({ length: 120 }, (_, n) => [String(n), n < 70 ? "0" : "1"]));
    await page.reload();
    expect(await cells("Preview")).toEqual(seen.slice(100));
    await expectAccessible();
  });

  test("shows its schema, its partitions and the run that wrote it", async () => {
    await link("Schema").click();
    expect(await cells("Columns")).toEqual([
      ["n", "BIGINT", "files"],
      ["part", "BIGINT", "folder names"],
    ]);
    await link("Partitions").click();
    expect((await cells("Partitions")).map((row) => row.slice(0, 2))).toEqual([
      ["0", "70"],
      ["1", "50"],
    ]);
    await link("a run of test").click();
    await link("numbers").waitFor();
  });

  test("shows markup in a cell and in a chart as text, and is downloaded with its formulas disarmed", async () => {
    await page.goto("/tables/hostile");
    expect(await cells("Preview")).toEqual([
      [SCRIPT, "1"],
      ["=1+1", "null"],
    ]);
    await link("Picture").click();
    expect((await picture(SCRIPT)).split("\n").filter((text) => text === SCRIPT).length).toBeGreaterThanOrEqual(2);
    const [download] = await Promise.all([page.waitForEvent("download"), link(".csv").click()]);
    expect(download.suggestedFilename()).toBe("hostile.csv");
    expect(readFileSync(await download.path(), "utf8")).toBe(`name,size\n${SCRIPT},1\n'=1+1,\n`);
  });

  test("is queried, with markup in a column's name and in an error as text", async () => {
    await link("Query").click();
    await field("Query").fill(`SELECT sum(n) AS "${SCRIPT}" FROM numbers;`);
    await field("Query").press("Control+Enter");
    expect(await cells("Result")).toEqual([["7140"]]);
    expect(await page.getByRole("columnheader").innerText()).toContain(SCRIPT);
    await expectAccessible();
    await field("Query").fill(`SELECT error('${SCRIPT}')`);
    await button("Run query").click();
    expect(await page.getByRole("alert").innerText()).toContain(SCRIPT);
  });
});

describe("the picture", () => {
  const open = async (table) => {
    await page.goto(`/tables/${table}`);
    await link("Picture").click();
  };

  test("of taxi routes and areas ranks them on the grid", async () => {
    await run("taxi-ingest", "--input", await generated("taxi", "--rows", "20000"));
    await Promise.all(
      ["routes", "areas"].map((query) => run(`taxi-${query}`, "--at", "2013-01-01 09:45", "--top", "7")),
    );
    for (const [table, title] of [
      ["taxi_routes", "The most frequent routes"],
      ["taxi_areas", "The most profitable cells"],
    ]) {
      await open(table);
      expect((await picture(title)).split("\n")).toEqual(expect.arrayContaining([title, ..."1234567"]));
    }
  });

  test("of the weather names the hottest year", async () => {
    const records = [month("A", "2018-1", { ta_max: "20.0(01)" }), month("A", "2019-1", { ta_max: "21.0(01)" })];
    await run("aemet-ingest", "--input", jsonFile(records));
    await run("aemet-hottest");
    await open("aemet_hottest");
    expect((await picture(/record/)).split("\n")).toEqual(expect.arrayContaining(["2019", "Jan"]));
  });

  test("of a wavelet's power is of the series that is chosen", async () => {
    await run("wavelet", "--input", await generated("rainfall", "--points", "3", "--years", "2"), "--period", "year");
    await open("wavelet_power");
    expect(await picture(/wavelet/)).toContain("1: 365 days from 1999-01-01");
    await field("Location").selectOption("3");
    await field("Period start").press("ArrowRight");
    await expect.poll(() => picture(/wavelet/), { timeout: 60_000 }).toContain("3: 366 days from 2000-01-01");
    expect(new URL(page.url()).search).toBe("?location=3&period_start=2000-01-01");
    await expectAccessible();
  });

  test("of fire risk is a map of the date on the slider", async () => {
    const folder = await generated(
      "fire-risk",
      "--columns",
      "40",
      "--rows",
      "30",
      "--polygons",
      "20",
      "--stations",
      "8",
    );
    const files = { dem: "dem.asc", stations: "stations.csv", observations: "observations.csv", fuel: "fuel.geojson" };
    await run("fire-risk", ...Object.entries(files).flatMap(([flag, name]) => [`--${flag}`, join(folder, name)]));
    await open("fire_risk");
    expect(await picture(/risk/i)).toContain("2014-08-01");
    await field("Date").press("End");
    await expect.poll(() => picture(/risk/i), { timeout: 60_000 }).toContain("2014-08-03");
  });

  test("of every such table is in the gallery", async () => {
    await link("Pictures").click();
    await see("wavelet_power");
    await expectAccessible();
    const tables = await page.locator("main a:has(img) > span").allInnerTexts();
    expect(tables).toEqual(
      expect.arrayContaining(["aemet_hottest", "hostile", "taxi_areas", "taxi_routes", "wavelet_power"]),
    );
  });
});
