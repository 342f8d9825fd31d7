import { readFileSync } from "node:fs";
import { join } from "node:path";
import { range, sql } from "shoal";
import { beforeAll, describe, expect, it, vi } from "vitest";
import { checkChart } from "../../dist/lib/charts/chart.js";
import { readSurface } from "../../dist/lib/charts/scalogram/data.js";
import { periodTicks } from "../../dist/lib/charts/scalogram/time.js";
import { plotTable } from "../../dist/lib/cli/commands/plot.js";
import { scalogramOf } from "../../dist/lib/jobs/wavelet/scalogram.js";
import { wavelet } from "../../dist/lib/jobs/wavelet/wavelet.js";
import { withReader } from "../../dist/lib/lake/reading.js";
import { Stores } from "../../dist/lib/storage/stores.js";
import { requireTable } from "../../dist/lib/tables/load.js";
import { shoal } from "../support/cli.js";
import { newFile, newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";

vi.spyOn(console, "error").mockImplementation(() => {});

const [WIDTH, HEIGHT] = [720, 320];
const PERIOD_PER_SCALE = 1.033;
const lake = newLake();

async function draw(table, ...where) {
  const out = join(newFolder(), "chart.svg");
  await plotTable(table, { lake: lake.location, out, where });
  return readFileSync(out, "utf8");
}

const textsOf = (svg) => [...svg.matchAll(/>([^<>]+)<\/t(?:ext|span)>/g)].map(([, text]) => text);

function pointsOf(svg, data) {
  const [, path] = new RegExp(`${data}Marks"[^>]*><path[^>]* d="([^"]*)"`).exec(svg);
  return [...path.matchAll(/[ML]([^,]+),([^MLZ]+)/g)].map(([, x, y]) => ({ x: Number(x), y: Number(y) }));
}

const extent = (points, axis) => [Math.min, Math.max].map((pick) => pick(...points.map((point) => point[axis])));

describe("the wavelet job's scalogram", () => {
  // Scales run from 2 to 512 days: eight octaves.
  const DAYS = 513;
  const stepAt = (x) => (x / WIDTH) * (DAYS - 1);
  const scaleAt = (y) => 2 * 2 ** ((8 * y) / HEIGHT);
  let svg = "";

  beforeAll(async () => {
    const lines = Array.from({ length: DAYS }, (_, day) => {
      const date = new Date(Date.UTC(2003, 0, 1 + day)).toISOString().slice(0, 10);
      return `${date},<b>' + datum.x,${day >= 128 && day <= 256 ? Math.sin((2 * Math.PI * day) / 16) : 0}`;
    });
    const input = [newFile("sine.csv", ["date,id,rain", ...lines].join("\n"))];
    await lake.run(wavelet, { input, id: ["id"], time: "date", value: "rain", period: "all" }, { output: "sine" });
    svg = await draw("sine_wavelet_power");
  });

  it("has its contour around a planted sine", () => {
    const contour = pointsOf(svg, "significant");
    const [from, to] = extent(contour, "x").map(stepAt);
    // Away from the sine's sudden ends, which have power at other periods too.
    const middle = contour.filter(({ x }) => Math.abs(stepAt(x) - 192) < 16);
    const [shortest, longest] = extent(middle, "y").map((y) => scaleAt(y) * PERIOD_PER_SCALE);
    // The wavelet blurs each edge by up to its e-folding time, which is 22 days.
    expect(Math.abs(from - 128)).toBeLessThan(22);
    expect(Math.abs(to - 256)).toBeLessThan(22);
    expect((from + to) / 2).toBeCloseTo(192, 0);
    expect(shortest).toBeGreaterThan(10);
    expect(longest).toBeLessThan(24);
    expect(shortest).toBeLessThan(16);
    expect(longest).toBeGreaterThan(16);
  });

  it("has the mean spectrum's peak at the sine's period", () => {
    const [peak] = pointsOf(svg, "bands").sort((a, b) => b.x - a.x);
    expect(scaleAt(peak.y)).toBeCloseTo(16, 2);
  });

  it("shades what lies within sqrt(2) scales of an end", () => {
    const edge = pointsOf(svg, "cone").filter(({ y }) => y > 0 && y < HEIGHT);
    expect(edge.length).toBeGreaterThan(700);
    for (const { x, y } of edge) expect(stepAt(Math.min(x, WIDTH - x)) / scaleAt(y)).toBeCloseTo(Math.SQRT2, 3);
    expect(pointsOf(svg, "cone").filter(({ y }) => y === HEIGHT)).toHaveLength(WIDTH + 1);
  });

  it("names the series as text, with dates and natural periods", () => {
    expect(textsOf(svg)).toEqual(
      expect.arrayContaining(["&lt;b&gt;' + datum.x: 513 days from 2003-01-01", "rain", "2004", "16 days", "6 months"]),
    );
  });
});

describe("a scalogram", () => {
  const chartOf = (step) => scalogramOf({ step });

  /** Locations L0, L1 and L2, each with two starts. Power is high in the last quarter of the time. */
  function write({ samples = 8, scales = 3, bands = scales, step = "day", dated = true, series = 6 }, options) {
    const keys = () =>
      range("n", series).withColumns({
        location: sql`'L' || n // 2`,
        period_start: dated ? sql`make_date(2004 - n % 2, 1, 1)` : sql`NULL::DATE`,
      });
    const power = keys().withColumns({
      series: sql`[if(t = 5, 900, 0) FOR t IN range(${samples})]`,
      power: sql`[if(t % ${samples} >= ${samples * 0.75}, 6, 0) + sin(t + n) ** 2 / 100 FOR t IN range(${samples * scales})]`,
    });
    const spectrum = keys()
      .withColumns({ scale: sql`pow(2, unnest(range(${bands})) + 1)` })
      .withColumns({ fourier_period: "scale", mean_power: sql`1.5`, significance_95: sql`3` });
    return lake.write([
      power.writeTable("power", { chart: chartOf(step), ...options }),
      spectrum.writeTable("wavelet_spectrum"),
    ]);
  }

  describe("among many", () => {
    beforeAll(() => write({}, { partitionBy: ["location"] }));

    it.each([
      [[], "L0: 8 days from 2003-01-01"],
      [["location=L1"], "L1: 8 days from 2003-01-01"],
      [["period_start=2004-01-01"], "L0: 8 days from 2004-01-01"],
      [["period_start=2004-01-01", "location=L2"], "L2: 8 days from 2004-01-01"],
    ])("is chosen by %j", async (where, subtitle) => {
      expect(textsOf(await draw("power", ...where))).toContain(subtitle);
    });

    it.each([
      [["location=' OR true --"], `no series with location "' OR true --". location can be "L0", "L1", "L2"`],
      [["location=L1", "period_start=2003"], 'period_start can be "2003-01-01", "2004-01-01"'],
      [["n=1"], 'chosen by location and period_start, and not by "n"'],
      [["L1"], "--where takes column=value"],
    ])("is not chosen by %j", async (where, message) => {
      await expect(draw("power", ...where)).rejects.toThrow(message);
    });

    it("is chosen on the command line", async () => {
      const out = join(newFolder(), "chart.svg");
      const where = ["--where", "location=L1", "period_start=2004-01-01"];
      await shoal(["plot", "power", "--lake", lake.location, ...where, "--out", out]);
      expect(textsOf(readFileSync(out, "utf8"))).toContain("L1: 8 days from 2004-01-01");
    });
  });

  it("fetches little of the files that do not hold its series", async () => {
    await write({ samples: 20_000 }, { partitionBy: ["location"] });
    const stores = await Stores.open(lake.location);
    const manifest = await requireTable(stores.lake, "power");
    vi.spyOn(stores.lake, "link").mockResolvedValue(false);
    const read = vi.spyOn(stores.lake, "read");
    await withReader(stores, (workspace) =>
      readSurface(manifest.chart, manifest, new Map([["location", "L1"]]), workspace),
    );
    const fetched = (file) =>
      read.mock.calls.reduce(
        (sum, [key, options]) => sum + (key === file.key ? options.range.end - options.range.start : 0),
        0,
      );
    const large = manifest.files.filter((file) => fetched(file) > file.bytes / 4);
    expect(manifest.files).toHaveLength(3);
    expect(large.map(({ partition }) => partition)).toEqual([["L1"]]);
  });

  it("of a long series keeps its peak, and its contour in place", async () => {
    await write({ samples: 36_000, series: 1, dated: false, step: "month" });
    const svg = await draw("power");
    expect(textsOf(svg)).toEqual(
      expect.arrayContaining([
        "Power is averaged over stretches of 100 months",
        "Years from the start",
        "2,500",
        "800",
      ]),
    );
    expect(extent(pointsOf(svg, "significant"), "x")[0]).toBeCloseTo(0.75 * WIDTH, -0.5);
    expect(svg.length).toBeLessThan(200_000);
  });

  it("of a single scale fills the frame's height", async () => {
    await write({ scales: 1 });
    const [top, bottom] = extent(pointsOf(await draw("power"), "significant"), "y");
    expect(top).toBeLessThanOrEqual(0);
    expect(bottom).toBeGreaterThanOrEqual(HEIGHT);
  });

  it.each([
    [{ bands: 4 }, "tables power and wavelet_spectrum disagree"],
    [{ series: 0 }, "table power has no series to draw"],
  ])("of %j is refused", async (shape, message) => {
    await write(shape);
    await expect(draw("power")).rejects.toThrow(message);
  });

  it.each([
    [{ power: "z" }, 'uses "z"'],
    [{ step: "week" }, "chart.step"],
    [{ spectrum: { table: "t" } }, "chart.spectrum.scale"],
  ])("cannot be declared with %j", (change, message) => {
    const columns = ["location", "period_start", "series", "power"];
    expect(() => checkChart({ ...chartOf("day"), ...change }, columns)).toThrow(message);
  });

  it("has round periods, or else its two ends", () => {
    const ticks = (...range) => periodTicks(...range).map(({ steps, label }) => `${steps}: ${label}`);
    expect(ticks(2.1, 40, "quarter")).toEqual(["4: 1 year", "8: 2 years", "16: 4 years", "32: 8 years"]);
    expect(ticks(2.1, 2.5, "day")).toEqual(["2.1: 2.1 days", "2.5: 2.5 days"]);
  });
});
