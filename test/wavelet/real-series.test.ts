import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { shoalJson } from "../support/cli.js";
import { hasShared, newFolder, shared } from "../support/files.js";
import { runWavelet } from "./harness.js";

describe.skipIf(!hasShared)("real series", () => {
  test.each(["month", "year", "all"])("TRMM rainfall by %s gives the expected power", async (period) => {
    const { input, location, series } = JSON.parse(readFileSync(shared("expected/wavelet.json"), "utf8"));
    const { lake } = await runWavelet({ input: [shared(input)], wide: true, period });
    const wanted = series.filter((one: { period: string }) => one.period === period);
    expect(wanted).not.toEqual([]);
    for (const { period_start, samples, scales, sum, max, max_scale_index, max_time_index } of wanted) {
      const [found] = await lake.query(`
        SELECT samples, scales, list_sum(power) / ${sum} AS sum, list_max(power) / ${max} AS max, (list_position(power, list_max(power)) - 1) // samples AS scale,
          power[${max_scale_index * samples + max_time_index + 1}] / list_max(power) AS peak
        FROM wavelet_power WHERE location = '${location}' AND period_start = '${period_start}'`);
      expect(found).toEqual({
        samples,
        scales,
        sum: expect.closeTo(1, 4),
        max: expect.closeTo(1, 4),
        scale: max_scale_index,
        // At the largest scale one frequency is left, and the power is level in time to more digits than a float has.
        peak: expect.closeTo(1, 5),
      });
    }
  });

  test("Niño-3 gives Torrence and Compo's printed periods, powers and mean spectrum", async () => {
    const input = shared("data/wavelet/sst_nino3.dat");
    const lake = newFolder();
    await shoalJson([
      "run",
      "wavelet",
      "--input",
      input,
      "--period",
      "all",
      "--step",
      "quarter",
      "--pad",
      "--lake",
      lake,
    ]);
    const [{ power, ...series }] = await shoalJson(["show", "wavelet_power", "--lake", lake]);
    const spectrum = await shoalJson(["sql", "FROM wavelet_spectrum ORDER BY scale", "--lake", lake]);
    expect(series).toMatchObject({ location: "sst_nino3", period_start: null, samples: 504, scales: 32 });

    const values = readFileSync(input, "utf8").trim().split(/\s+/).map(Number);
    const mean = values.reduce((sum, value) => sum + value) / 504;
    const variance = values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / 504;
    const printed = readFileSync(shared("data/wavelet/wavetest_output.txt"), "utf8")
      .split("\n")
      .map((line) => line.trim().split(/\s+/).map(Number))
      .filter((cells) => cells.length === 8 && cells[0] >= 5 && cells[0] < 5 + 32);
    expect(printed).toHaveLength(32);
    for (const [j, [, scale, period, atMiddle, , level, global]] of printed.entries()) {
      const ours = [
        spectrum[j].scale / 4,
        spectrum[j].fourier_period / 4,
        power[j * 504 + 251] * variance,
        spectrum[j].mean_power * variance,
      ];
      // Three decimals were printed.
      for (const [at, theirs] of [scale, period, atMiddle, global].entries())
        expect(Math.abs(ours[at] - theirs)).toBeLessThan(0.0007);
      // They took 0.72 for the autocorrelation, where this series' own at lag 1 is 0.77.
      const redNoise = (alpha: number) =>
        (1 - alpha ** 2) / (1 + alpha ** 2 - 2 * alpha * Math.cos((2 * Math.PI) / (4 * period)));
      const own =
        values.slice(1).reduce((sum, value, t) => sum + (value - mean) * (values[t] - mean), 0) / 504 / variance;
      expect((spectrum[j].significance_95 * variance * redNoise(0.72)) / redNoise(own) / level).toBeCloseTo(1, 1);
    }
  });

  test("the ERA5 file runs with --value pr", async () => {
    const input = [shared("data/wavelet/era5_daily_cancities_1990-1993.nc")];
    const { lake, counters } = await runWavelet({ input, value: "pr", period: "year" });
    expect(counters).toMatchObject({ series: 20 });
    expect(
      await lake.query("SELECT location, sum(samples) AS days FROM wavelet_power GROUP BY ALL ORDER BY ALL"),
    ).toEqual(
      ["Halifax", "Iqaluit", "Montréal", "Saskatoon", "Victoria"].map((location) => ({ location, days: 1461 })),
    );
  });

  test("a TRMM day is a sample for each cell", async () => {
    const { read } = await runWavelet({ input: [shared("data/wavelet/3B42_Daily.19991231.7.test.nc")], period: "all" });
    const skipped = await read("skipped");
    expect(skipped).toHaveLength(20);
    expect(skipped[0]).toEqual({
      location: "-48.875_-83.875",
      period_start: "1999-12-31",
      reason: "too_short",
    });
  });
});
