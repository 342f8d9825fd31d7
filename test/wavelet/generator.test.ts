import { afterEach, describe, expect, it, vi } from "vitest";
import { generateRainfall } from "../../lib/jobs/wavelet/generator.js";

const OPTIONS = { points: 50, years: 2, startYear: 1999, seed: 1 };
const generate = (changes = {}) => Buffer.concat([...generateRainfall({ ...OPTIONS, ...changes })]).toString();
const share = (items, holds) => items.filter(holds).length / items.length;
const meanRain = (days) => days.reduce((sum, day) => sum + day.rain, 0) / days.length;

const text = generate();
const lines = text.trimEnd().split("\n");
const rows = lines.map((line) => {
  const [date, , , rain, location] = line.split(";");
  return { date, month: date.slice(5, 7), rain: Number(rain), location };
});

describe("generated rainfall", () => {
  afterEach(() => vi.unstubAllEnvs());

  it("has each point once a day, day by day, leap day included", () => {
    const dates = rows.map((row) => row.date);
    expect(rows).toHaveLength(50 * (365 + 366));
    expect(new Set(rows.map((row) => `${row.date} ${row.location}`)).size).toBe(rows.length);
    expect([dates[0], dates.at(-1)]).toEqual(["1999-01-01", "2000-12-31"]);
    expect(dates).toEqual(dates.toSorted());
  });

  it("is in the TRMM layout, on a quarter-degree grid, at about 100 bytes a row", () => {
    expect(lines.at(-1)).toMatch(/^2000-12-31;-17\.8750+;-61\.3750+;\d+\.\d+;50;50122000;5022000;502000$/);
    expect(text.length / rows.length).toBeGreaterThan(85);
    expect(text.length / rows.length).toBeLessThan(105);
  });

  it("depends on the seed, and not on the time zone", () => {
    vi.stubEnv("TZ", "America/Cuiaba");
    expect(generate() === text).toBe(true);
    expect(generate({ seed: 2 }) === text).toBe(false);
  });

  it("has a wet and a dry season, many zeros and a heavy tail", () => {
    const meanIn = (month) => meanRain(rows.filter((row) => row.month === month));
    expect(meanIn("01")).toBeGreaterThan(10 * meanIn("07"));
    expect(share(rows, (row) => row.rain === 0)).toBeGreaterThan(0.5);
    expect(Math.max(...rows.map((row) => row.rain))).toBeGreaterThan(20 * meanRain(rows));
  });

  it("rains in spells", () => {
    const april = rows.flatMap((row, index) => (row.month === "04" ? [[rows[index - 50].rain, row.rain]] : []));
    const wetAfter = (wasWet) =>
      share(
        april.filter(([yesterday]) => yesterday > 0 === wasWet),
        ([, today]) => today > 0,
      );
    expect(wetAfter(true)).toBeGreaterThan(1.5 * wetAfter(false));
  });

  it("leaves a few months wholly dry", () => {
    const monthsOf = (days) => new Set(days.map((day) => `${day.location} ${day.date.slice(0, 7)}`)).size;
    const dry = 1 - monthsOf(rows.filter((row) => row.rain > 0)) / monthsOf(rows);
    expect(dry).toBeGreaterThan(0.01);
    expect(dry).toBeLessThan(0.1);
  });

  it.each([{ points: 0 }, { points: 20_000 }, { years: 1.5 }, { years: 9000 }, { startYear: 98 }, { seed: -1 }])(
    "refuses %o",
    (changes) => expect(() => generateRainfall({ ...OPTIONS, ...changes })).toThrow(Object.keys(changes)[0]),
  );
});
