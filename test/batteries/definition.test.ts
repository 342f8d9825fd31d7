import { readdirSync } from "node:fs";
import { join } from "node:path";
import { defineJob, inputPaths, z } from "shoal";
import { expect, test } from "vitest";
import { checkBattery } from "../../dist/lib/batteries/check.js";
import { combinationsOf } from "../../dist/lib/batteries/combinations.js";
import { readDraft } from "../../dist/lib/batteries/draft.js";
import { resultsOf } from "../../dist/lib/batteries/results.js";
import { GENERATORS } from "../../dist/lib/jobs/generators.js";
import * as builtIn from "../../dist/lib/jobs/index.js";
import { jobsIn } from "../../dist/lib/runs/jobs.js";
import { newFile, ROOT } from "../support/files.js";

const study = defineJob({
  name: "study",
  params: z.object({
    input: inputPaths().optional(),
    station: z.string(),
    minDays: z.number().int().min(1).default(4),
    pad: z.boolean().default(false),
  }),
  build: () => [],
});
const registry = { jobs: jobsIn(builtIn, { study }), generators: GENERATORS };
const check = async (file: string) => checkBattery(await readDraft(file), registry);
const combinations = async (content) => combinationsOf((await check(newFile("b.yaml", content))).definition);

const HEAD = "version: 1\njob: study\nparams: { station: 0076 }\n";

test("every combination is made, and each value has the type that the job gives it", async () => {
  const made = await combinations(
    `${HEAD}vary:\n  input: [a.csv, [b.csv, c.csv]]\ncases:\n  - { min-days: 2 }\n  - { pad: TRUE, partitions: 8 }\nworkers: [1, 2]\nsplitSize: 1MB`,
  );
  expect(made.map(({ setting, partitions, workers }) => [setting, partitions, workers])).toEqual(
    ["input=a.csv", "input=b.csv,c.csv"].flatMap((input) => [
      [`${input} minDays=2`, undefined, 1],
      [`${input} minDays=2`, undefined, 2],
      [`${input} pad=true`, 8, 1],
      [`${input} pad=true`, 8, 2],
    ]),
  );
  expect(made[0]).toMatchObject({ params: { station: "0076", input: ["a.csv"], minDays: 2 }, splitSize: 2 ** 20 });
  expect(made[7].params).toEqual({ station: "0076", input: ["b.csv", "c.csv"], pad: true });
});

test("a file reads the same as Windows saves it", async () => {
  const text = `${HEAD}vary: { input: [año.csv, b.csv] }\n`;
  const windows = `\uFEFF${text.replaceAll("\n", "\r\n")}`;
  for (const form of [windows, Buffer.from(windows, "utf16le"), Buffer.from(windows, "utf16le").swap16()])
    expect(await combinations(form)).toEqual(await combinations(text));
  await expect(combinations(Buffer.from(text, "latin1"))).rejects.toThrow("b.yaml:4: this is not UTF-8");
});

test.each([
  ["job: study", ':1: a battery starts with "version: 1"'],
  ["", ':1: a battery starts with "version: 1"'],
  ["job: study\nversion: 2\nfuture: 1", ':2: version: this Shoal reads version 1, and not "2"'],
  ["version: 1\njob: stduy", ":2: job: there is no job stduy"],
  ["version: 1\njbo: study", ":2: jbo: no such key"],
  ["version: 1\njob: study", ":2: job: study: --station is required"],
  [`${HEAD}workers: [1,\nrepeats: 2`, ":5: "],
  [`${HEAD}job: other`, ":4: Map keys must be unique"],
  [`${HEAD}workers:\n  - 1\n  - two`, ":6: workers: expected a whole number, or auto"],
  [`${HEAD}workers: [0]`, ":4: workers: must be from 1 to"],
  [`${HEAD}workers: []`, ":4: workers: the list is empty"],
  [`${HEAD}workers:\n  - 2\n  - 2`, ":6: workers: 2 is listed twice"],
  [`${HEAD}workers: 1\ncases: [{ workers: 2 }]`, ":4: workers: a case sets this too"],
  [`${HEAD}splitSize: large`, ":4: splitSize: expected a size"],
  [`${HEAD}repeats: 1.5`, ":4: repeats: expected a whole number"],
  [`${HEAD}repeats: 1000\nworkers: [1, 2, 3]`, ":1: this makes 3,000 runs"],
  [`${HEAD}vary:\n  days: [1]`, ":5: vary.days: study has no such parameter"],
  [`${HEAD}vary:\n  minDays:\n    - 1\n    - 0`, ':7: vary.minDays: "0" will not do'],
  [`${HEAD}vary:\n  pad: [yes]`, ':5: vary.pad: "yes" will not do'],
  [`${HEAD}vary:\n  station: [a, b]`, ":5: vary.station: station cannot both vary and be given"],
  [`${HEAD}cases:\n  - { pad: true }\n  - { minDays: many }`, ':6: cases.minDays: "many" will not do'],
  [`${HEAD}setup:\n  - job: study`, ":5: setup.params: study: --station is required"],
  [`${HEAD}generate:\n  ../x.csv: { workload: taxi }`, ":5: generate.../x.csv: expected a plain file name"],
  [`${HEAD}generate:\n  x.csv:\n    workload: taxi\n    rows: -1`, ':7: generate.x.csv.rows: "-1" will not do'],
  [`${HEAD}name: *nowhere`, ":4: "],
])("a mistake is named with its line: %j", async (text, message) => {
  await expect(combinations(text)).rejects.toMatchObject({
    name: "UsageError",
    message: expect.stringContaining(`b.yaml${message}`),
  });
});

const EXAMPLES = join(ROOT, "examples", "batteries");
test.each(readdirSync(EXAMPLES))("the example %s is a battery", async (name) => {
  expect(combinationsOf((await check(join(EXAMPLES, name))).definition).length).toBeGreaterThan(1);
});

test("figures are of the runs that succeeded, and efficiency is against the fewest workers of the same setting", () => {
  const combinations = [
    { setting: "a", params: {}, workers: 8 },
    { setting: "a", params: {}, workers: 2 },
    { setting: "b", params: {}, workers: 1 },
  ];
  const run = (combination, seconds) => ({ combination, status: "succeeded", seconds, rows: 600 });
  const runs = [
    run(0, 5),
    run(1, 10),
    run(2, 1),
    run(1, 12),
    run(1, 14),
    { combination: 0, status: "failed", error: "x" },
  ];
  expect(resultsOf({ combinations, runs })).toMatchObject([
    {
      succeeded: 1,
      failed: 1,
      error: "x",
      seconds: 5,
      spread: undefined,
      rowsPerSecond: 120,
      speedUp: 2.4,
      efficiency: 0.6,
    },
    { succeeded: 3, seconds: 12, spread: 2, fastest: 10, slowest: 14, rowsPerSecond: 50, speedUp: 1, efficiency: 1 },
    expect.not.objectContaining({ efficiency: expect.anything() }),
  ]);
});
