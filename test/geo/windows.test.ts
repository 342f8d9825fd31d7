import { aggregateWindows, count, rows, sum } from "shoal";
import { expect, test } from "vitest";
import { compute, Random, SPREAD_OUT, stored, times } from "./support.js";

const HOUR = 3_600_000;
const stamp = (time: number) => new Date(time).toISOString().slice(0, 19).replace("T", " ");

test("windows of time, of space and of both hold the rows that lie in them", async () => {
  const random = new Random(1);
  const events = times(200, (id) => ({
    kind: id % 2,
    time: Date.UTC(1999, 11, 30) + random.below(24 * 70) * HOUR,
    x: random.below(60) - 30,
    y: random.below(40) / 2,
    size: random.below(10),
  }));
  const given = await stored(
    [...events.map((event) => ({ ...event, time: stamp(event.time) })), { kind: 0, size: 1 }],
    { kind: "INTEGER", time: "TIMESTAMP", x: "INTEGER", y: "DOUBLE", size: "INTEGER" },
  );
  const totals = { events: count(), total: sum("size") };
  const found = await compute(
    {
      weeks: aggregateWindows(given, { time: { column: "time", size: "1 week" }, by: ["kind"] }, totals),
      months: aggregateWindows(given, { time: { column: "time", size: "2 months", every: "1 month" } }, totals),
      squares: aggregateWindows(given, { space: { size: 10, every: 4, origin: [1, 0] } }, totals),
      both: aggregateWindows(
        given,
        { time: { column: "time", size: "6 hours", every: "1 day" }, space: { size: 20 } },
        totals,
      ),
    },
    SPREAD_OUT,
  );

  type Window = [label: object, holds: (event: (typeof events)[number]) => boolean];
  const during = (start: number, end: number): Window => [
    { window_start: stamp(start) },
    ({ time }) => time >= start && time < end,
  ];
  const along = (axis: "x" | "y", start: number, size: number): Window => [
    { [`window_${axis}`]: start + size / 2 },
    (event) => event[axis] >= start && event[axis] < start + size,
  ];
  const expected = (...axes: Window[][]) =>
    axes
      .reduce((all, axis) =>
        all.flatMap(([a, p]) => axis.map(([b, q]): Window => [{ ...a, ...b }, (row) => p(row) && q(row)])),
      )
      .map(([label, holds]) => [label, events.filter(holds)] as const)
      .filter(([, own]) => own.length > 0)
      .map(([label, own]) => ({ ...label, events: own.length, total: own.reduce((all, { size }) => all + size, 0) }));

  const day = (number: number) => Date.UTC(1999, 11, 27 + number);
  const kinds = times(2, (kind): Window => [{ kind }, (event) => event.kind === kind]);
  expect(found.weeks).toEqual(
    expected(
      kinds,
      times(12, (at) => during(day(7 * at), day(7 * at + 7))),
    ),
  );
  expect(found.months).toEqual(expected(times(7, (at) => during(Date.UTC(1999, 9 + at), Date.UTC(1999, 11 + at)))));
  expect(found.squares).toEqual(
    expected(
      times(22, (at) => along("x", 4 * at - 47, 10)),
      times(9, (at) => along("y", 4 * at - 12, 10)),
    ),
  );
  expect(found.both).toEqual(
    expected(
      times(80, (at) => during(day(at), day(at) + 6 * HOUR)),
      times(4, (at) => along("x", 20 * at - 40, 20)),
      [along("y", 0, 20)],
    ),
  );
});

test.each([
  [{}, "need time, space or both"],
  [{ time: { column: "at", size: "1.5 days" } }, '"1.5 days" is not a whole number of'],
  [{ time: { column: "at", size: "1 month", every: "1 day" } }, "months differ in length"],
  [{ time: { column: "at", size: "1 year", origin: new Date("2000-01-15") } }, "start with a month"],
  [{ space: { size: 1000, every: 1 } }, "each row would be in 1000000 windows"],
  [{ space: { size: 0 } }, "a window's size is a number above 0"],
])("refuses the windows %j", (windows, message) => {
  expect(() => aggregateWindows(rows({ at: "date" }, []), windows, {})).toThrow(message);
});
