import { scheduledTime, uploaded } from "shoal/cdk";
import { expect, test } from "vitest";
import { fillRunSpec } from "../../dist/lib/triggers/placeholders.js";

const filled = (value, occasion) => fillRunSpec({ job: "any", params: { value } }, occasion).params.value;

test.each([
  ["2013-01-01T14:45:07Z", {}, "2013-01-01 14:45"],
  ["2013-01-01T14:45:07Z", { format: "YYYY/MM/DDTHH.mm.ss" }, "2013/01/01T14.45.07"],
  ["2013-01-01T14:45:00Z", { timeZone: "America/New_York" }, "2013-01-01 09:45"],
  ["2013-07-01T04:00:00Z", { timeZone: "America/New_York" }, "2013-07-01 00:00"],
  ["2013-01-01T00:10:00Z", { offset: { hours: -1, minutes: 30 } }, "2012-12-31 23:40"],
  // The day before had 23 hours.
  ["2013-03-11T04:30:00Z", { timeZone: "America/New_York", offset: { days: -1 } }, "2013-03-10 00:30"],
  ["2013-03-11T04:30:00Z", { timeZone: "America/New_York", offset: { hours: -24 } }, "2013-03-09 23:30"],
])("%s with %j is %s", (time, options, text) => {
  expect(filled(scheduledTime(options), { time: new Date(time) })).toBe(text);
});

test("placeholders may lie deep in the parameters and inside text, and a key is never taken for one", () => {
  const upload = { url: `s3://lake/in/a/b/"$&${uploaded.url}`, path: "a/b/c.csv" };
  const value = { paths: [uploaded.url], table: `raw_${uploaded.folder()}_${uploaded.folder(1)}`, top: 3 };
  expect(filled(value, { upload })).toEqual({ paths: [upload.url], table: "raw_a_b", top: 3 });
});
