import { afterEach, describe, expect, it, vi } from "vitest";
import { generateTrips } from "../../lib/jobs/taxi/generator/index.js";
import { clean, DROP_REASONS } from "../support/taxi-reference.js";

const generate = (options = {}) =>
  Buffer.concat([...generateTrips({ rows: 500, seed: 1, start: "2013-01-01", ...options })]).toString();
const linesOf = (csv: string) => csv.split("\n").slice(0, -1);

describe("generated taxi trips", () => {
  const rows = 20_000;
  const csv = generate({ rows, start: "2013-01-31", days: 2 });
  const { kept, dropped, trips } = clean(csv);

  afterEach(() => {
    vi.unstubAllEnvs();
  });

  it("are the same for a seed, and differ between seeds", () => {
    expect(generate({ seed: 7 })).toBe(generate({ seed: 7 }));
    expect(generate({ seed: 7 })).not.toBe(generate({ seed: 8 }));
  });

  it("are the same in any time zone, even as the clocks change", () => {
    const [first, ...others] = ["UTC", "America/New_York", "Pacific/Auckland"].map((zone) => {
      vi.stubEnv("TZ", zone);
      return generate({ start: "2013-03-09", days: 3 });
    });
    expect(others).toEqual([first, first]);
  });

  it.each([0, 1, 2, 37, 6000])("come to exactly %i lines", (count) => {
    expect(linesOf(generate({ rows: count }))).toHaveLength(count);
  });

  it("have the layout and the row size of the real file", () => {
    expect(linesOf(csv)[0]).toMatch(
      /^([0-9A-F]{32},){2}(2013-01-31 \d\d:\d\d:\d\d,){2}\d+,\d+\.\d\d,(-7\d\.\d{6},40\.\d{6},){2}(CSH|CRD)(,\d+\.\d\d){6}$/,
    );
    expect(csv.length / rows).toBeGreaterThan(185);
    expect(csv.length / rows).toBeLessThan(200);
  });

  it("are sorted by dropoff, dirty rows included", () => {
    const dropoffs = linesOf(csv).map((line) => line.split(",")[3]);
    expect(dropoffs).toEqual(dropoffs.toSorted());
  });

  it("begin on the days asked for", () => {
    expect(new Set(trips.map((trip) => trip.pickup_at.slice(0, 10)))).toEqual(new Set(["2013-01-31", "2013-02-01"]));
  });

  it("are far more frequent in the evening than before dawn", () => {
    const pickupsIn = (hour: string) => trips.filter((trip) => trip.pickup_at.slice(11, 13) === hour).length;
    expect(pickupsIn("19")).toBeGreaterThan(4 * pickupsIn("04"));
  });

  it.each(DROP_REASONS)("include rows dropped as %s", (reason) => {
    expect(dropped[reason]).toBeGreaterThan(0);
  });

  it("are about 96.5% clean", () => {
    expect(kept / rows).toBeCloseTo(0.965, 2);
  });

  describe("of one taxi", () => {
    const previous = new Map();
    const successions = trips.flatMap((next) => {
      const last = previous.get(next.medallion);
      previous.set(next.medallion, next);
      return last ? [{ last, next }] : [];
    });

    it("never overlap", () => {
      expect(successions.length).toBeGreaterThan(rows * 0.9);
      expect(successions.filter(({ last, next }) => next.pickup_at <= last.dropoff_at)).toEqual([]);
    });

    it("begin near where the last one ended", () => {
      const near = successions.filter(
        ({ last, next }) =>
          Math.abs(next.pickup_x - last.dropoff_x) <= 1 && Math.abs(next.pickup_y - last.dropoff_y) <= 1,
      );
      // Not all: a dropped row may lie between two kept ones.
      expect(near.length / successions.length).toBeGreaterThan(0.95);
    });
  });

  it.each([
    [{ rows: -1 }, /rows must be/],
    [{ seed: 0.5 }, /seed must be/],
    [{ days: 0 }, /days must be/],
    [{ start: "2013-02-30" }, /start must be/],
    [{ start: "January" }, /start must be/],
  ])("refuse %o", (options, message) => {
    expect(() => generate(options)).toThrow(message);
  });
});
