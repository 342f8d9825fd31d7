import { readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { range, rows, sql } from "shoal";
import { afterEach, describe, expect, it, vi } from "vitest";
import { checkChart } from "../../dist/lib/charts/chart.js";
import { plotTable } from "../../dist/lib/cli/commands/plot.js";
import { shoal } from "../support/cli.js";
import { newFile, newFolder, ROOT } from "../support/files.js";
import { newLake } from "../support/lake.js";

const BARS = { title: "Rain", mark: "bar", x: { column: "x" }, y: { column: "y" } };
const lake = newLake();
vi.spyOn(console, "error").mockImplementation(() => {});
afterEach(() => vi.unstubAllEnvs());

async function draw(dataset, chart, name = "chart.svg") {
  await lake.write(dataset.writeTable("drawn", { chart: { ...BARS, ...chart } }));
  const out = join(newFolder(), name);
  await plotTable("drawn", { lake: lake.location, out });
  return readFileSync(out, name.endsWith("svg") ? "utf8" : "latin1");
}

const points = (xType, xs, ys) =>
  rows(
    { x: xType, y: "double" },
    xs.map((x, index) => ({ x, y: ys[index] })),
  );
const textsOf = (svg) => [...svg.matchAll(/>([^<>]+)<\/t(?:ext|span)>/g)].map(([, text]) => text);
const barHeights = (svg) =>
  [...svg.matchAll(/aria-roledescription="bar" d="M[^v]*v([\d.e-]+)/g)].map(([, height]) => Math.round(Number(height)));

describe("checkChart", () => {
  it.each([
    [{ colour: { column: "z" } }, 'uses "z", which is not one of the columns: x, y'],
    [{ label: { column: "z" } }, 'uses "z"'],
    [{ mark: "pie" }, "chart.mark"],
    [{ color: { column: "x" } }, '"color"'],
    [{ y: "y" }, "chart.y: expected { column"],
    [{ mark: "line", y: { count: true, title: "Rows" } }, "only bars can count"],
    [{ mark: "point", horizontal: true }, "only bars can be horizontal"],
  ])("refuses %j", (change, message) => {
    expect(() => checkChart({ ...BARS, ...change }, ["x", "y"])).toThrow(message);
  });
});

describe("a chart", () => {
  it("has titles, units, bars to scale, and a place for a missing year", async () => {
    const years = points("int", [2012, 2010, 2010], [10, 15, 25]);
    const svg = await draw(years, { subtitle: "Generated", y: { column: "y", title: "Total", unit: "mm" } });
    expect(textsOf(svg)).toEqual(expect.arrayContaining(["Rain", "Generated", "Total (mm)"]));
    expect(textsOf(svg).filter((text) => /^20\d\d$/.test(text))).toEqual(["2010", "2011", "2012"]);
    expect(barHeights(svg)).toEqual([90, 360]);
  });

  it("counts rows, and names the parts of a bar", async () => {
    const chart = { y: { count: true, title: "Rows" }, label: { column: "part", names: { 0: "none" } } };
    const svg = await draw(range("n", 4).select({ x: sql`'all'`, part: sql`least(n, 1) * 7` }), chart);
    expect(barHeights(svg)).toEqual([90, 270]);
    expect(textsOf(svg)).toEqual(expect.arrayContaining(["none", "7"]));
  });

  it("keeps the table's order, and its text as text", async () => {
    const names = ["<script>alert(1)</script>", "constructor", "a.b[0]", "' + datum.x + '"];
    const title = `"] + datum['x'] + <b>\\`;
    const table = rows(
      { "a.b[0]": "string", y: "int" },
      names.map((name) => ({ "a.b[0]": name, y: 1 })),
    );
    const channel = { column: "a_b_0", title };
    const svg = await draw(table, { title, x: channel, colour: channel, label: { column: "a_b_0" }, horizontal: true });
    expect(svg).not.toMatch(/<script|<b>/);
    const texts = textsOf(svg).map((text) => text.replaceAll("&lt;", "<").replaceAll("&gt;", ">"));
    expect(texts.filter((text) => names.includes(text)).slice(0, 4)).toEqual(names);
    expect(texts.filter((text) => text === title)).toHaveLength(3);
  });

  it("is the same in every time zone", async () => {
    const dates = points("date", ["2020-01-01", "2020-01-08"], [1, 2]);
    const images = [];
    for (const zone of ["America/Los_Angeles", "Asia/Tokyo"]) {
      vi.stubEnv("TZ", zone);
      images.push(await draw(dates, { mark: "point" }));
    }
    expect(images[0]).toBe(images[1]);
    expect(images[0]).toContain("x: Jan 01, 2020");
  });

  it.each(["bar", "line", "point"])("of %ss says that a table is empty", async (mark) => {
    expect(textsOf(await draw(points("date", [], []), { mark }))).toContain("No data");
  });

  it("skips values that are null or not finite", async () => {
    const svg = await draw(points("int", [1, 2, 3, null, 4], [5, Number.NaN, null, 9, Number.POSITIVE_INFINITY]), {});
    expect(barHeights(svg)).toEqual([360]);
  });

  it.each([
    ["bar", "The first 150 of 100,000 bars"],
    ["line", "The highs and lows of 100,000 points"],
    ["point", "A sample of 5,000 of 100,000 points"],
  ])("of %ss says what it left out of a large table", async (mark, note) => {
    const svg = await draw(range("x", 100_000).withColumns({ y: sql`if(x = 54321, 900, x % 7)` }), { mark });
    expect(textsOf(svg)).toContain(note);
    expect(svg.length).toBeLessThan(2_000_000);
    if (mark === "line") expect(textsOf(svg)).toContain("900");
  });

  it("refuses a column that does not fit its scale", async () => {
    const words = points("string", ["a"], [1]);
    await expect(draw(words, { x: { column: "x", scale: "time" } })).rejects.toThrow('needs a time in "x"');
    await expect(draw(words, { y: { column: "x" } })).rejects.toThrow("must be a number");
  });

  it("has no series to choose", async () => {
    await draw(points("int", [1], [1]), {});
    const flags = { lake: lake.location, out: join(newFolder(), "a.svg"), where: ["x=1"] };
    await expect(plotTable("drawn", flags)).rejects.toThrow("drawn has a bar chart");
  });

  it("has its text in a PNG", async () => {
    const bar = points("int", [1], [1]);
    const [one, other] = [await draw(bar, { title: "Año" }, "a.png"), await draw(bar, { title: "Ano" }, "b.PNG")];
    expect(one.startsWith("\x89PNG")).toBe(true);
    expect(one === other).toBe(false);
  });
});

describe("the command line", () => {
  const jobs = newFile(
    "jobs.mjs",
    `import { defineJob, range } from "shoal";
    export const charted = defineJob({ name: "charted", build: () => [
      range("n", 1).writeTable("plain"),
      range("x", 3).withColumns({ y: "x" }).writeTable("charted", { chart: ${JSON.stringify(BARS)} }),
    ] });`,
  );

  it("draws a job's first chart, and checks the file's name before it runs", async () => {
    const cwd = newFolder();
    const run = (file) => shoal(["run", "charted", "--jobs", jobs, "--chart", file], { cwd });
    expect(await run("chart.jpg")).toMatchObject({
      code: 2,
      stdout: "",
      stderr: expect.stringContaining(".svg or .png"),
    });
    expect((await run("new/chart.svg")).code).toBe(0);
    expect(textsOf(readFileSync(join(cwd, "new/chart.svg"), "utf8"))).toContain("Rain");
    await expect(plotTable("plain", { lake: join(cwd, "lake"), out: join(cwd, "plain.svg") })).rejects.toThrow(
      "has no chart",
    );
  });
});

describe("the plotting libraries", () => {
  async function importsOf(...entryPoints) {
    const options = { bundle: true, packages: "external", format: "esm", outdir: "out", write: false, metafile: true };
    const { metafile } = await build({ ...options, absWorkingDir: join(ROOT, "dist"), entryPoints });
    return Object.values(metafile.outputs).flatMap(({ imports }) => imports.map(({ path }) => path));
  }

  it("are out of a worker's reach", async () => {
    expect(await importsOf("lib/cli/commands/plot.js")).toContain("vega");
    expect(
      (await importsOf("functions/handlers.js", "lib/launch/worker-process.js", "lib/jobs/index.js")).join(),
    ).not.toMatch(/vega|resvg/);
  });

  it("are not needed to make a specification, and nor is Node", async () => {
    expect(await importsOf("lib/charts/spec.js", "lib/charts/scalogram/spec.js")).toEqual([]);
  });
});
