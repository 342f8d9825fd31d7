import { join } from "node:path";
import { readFiles } from "shoal";
import { describe, expect, test } from "vitest";
import { selectInstances } from "../../dist/lib/jobs/selection/select-instances.js";
import { lines } from "../formats/support.js";
import { hasShared, newFile, shared } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { demois, lshis, sample, scalerOf } from "./reference.js";

const { csv, examples } = sample(400);
const points = examples.map(scalerOf(examples));
const input = [newFile("sample.csv", csv)];
const rowsOf = (own: { row: number }[]) => own.map(({ row }) => row);

async function select(params, options = {}, lake = newLake()) {
  const { counters } = await lake.run(selectInstances, params, options);
  return { lake, counters, selected: (await lake.query("FROM selected")) as { row: number }[] };
}

test("lshis keeps the first of each bucket and class, with its position and its own values", async () => {
  const options = { seed: 5, and: 4, or: 2, width: 0.7 };
  const { selected, counters, lake } = await select({ input, selector: "lshis", ...options });
  const expected = rowsOf(lshis(points, options));
  expect(selected).toEqual(
    examples
      .filter(({ row }) => expected.includes(row))
      .map(({ row, numbers: [a, b, c], colour, label }) => ({ row, a, colour, b, c, kind: label })),
  );
  expect(counters).toMatchObject({ read: 400, missing: 16, examples: 384, selected: expected.length });

  // What it wrote is a data set too, whose `row` is no feature.
  const again = await select({ table: "selected", selector: "none" }, {}, lake);
  expect(again.selected).toEqual(selected.map((own, at) => ({ ...own, row: at })));
});

test("the noise filter drops a class's only member in a mixed bucket, here from a table", async () => {
  const options = { seed: 1, and: 10, or: 1, width: 1, filterNoise: true };
  const lake = newLake();
  await lake.write(readFiles(input, { null: ["?"] }).writeTable("t"));
  const { selected } = await select({ table: "t", selector: "lshis", filterNoise: true }, {}, lake);
  expect(rowsOf(selected)).toEqual(rowsOf(lshis(points, options)));
  expect(selected.length).toBeLessThan(lshis(points, { ...options, filterNoise: false }).length);
});

test.each([
  [{ workers: 1 }, 0.75],
  [{ workers: 4, splitSize: 2048, partitions: 2 }, 0.3],
])("demois follows its definition, with %j", async (tuning, alpha) => {
  const options = { seed: 2, rounds: 5, alpha, subsetSize: 100, samplePercent: 30 };
  const { selected } = await select({ input, selector: "demois", ...options }, tuning);
  expect(rowsOf(selected)).toEqual(rowsOf(demois(points, options)));
});

test.each([
  [
    "KEEL's declared output",
    "@attribute y {p}\n@attribute n real\n@attribute a real\n@inputs a\n@outputs y\n@data\np,1,2\n",
    {},
    "row a y",
  ],
  ["a name as the file has it", "id,Año Real,a\n1,x,2\n", { class: "Año Real", ignore: ["ID"] }, "row a ano_real"],
  [
    "lines that name nothing",
    "Some\nnotes\n7,1,2\n",
    { headerLines: 2, class: "first" },
    "row column_2 column_3 column_1",
  ],
  ["a feature named row", "a,row,y\n1,2,3\n", {}, "row a row_2 y"],
])("the class and the features are found by %s", async (_, text, params, columns) => {
  const { selected } = await select({ input: [newFile("in.dat", text)], selector: "none", ...params });
  expect(selected.map((row) => Object.keys(row).join(" "))).toEqual([columns]);
});

test.each([
  [csv, { class: "species" }, 'in.csv: --class: there is no column "species". The columns are: a, colour, b, c, kind'],
  [`${csv}1,red,2\n`, {}, "in.csv, line 402: "],
  ["y\n1\n", {}, "it needs a class and at least one feature"],
  [
    `id,y\n${lines(1100, (n) => `x${n},1`)}`,
    {},
    "column id is text with more than 1000 values. Leave it out with --ignore",
  ],
])("bad input is named (%#)", async (text, params, message) => {
  await expect(select({ input: [newFile("in.csv", text)], selector: "lshis", ...params })).rejects.toThrow(message);
});

describe.skipIf(!hasShared)("real files load as they are", () => {
  test.each([
    ["letter-recognition.data", { class: "first" }, 20_000, 16, 26],
    ["penbased.dat", {}, 10_992, 16, 10],
    ["banana.dat", {}, 5300, 2, 2],
    ["segment.arff", {}, 2310, 19, 7],
    ["iris.arff", {}, 150, 4, 3],
  ])("%s", async (name, params, rows, features, classes) => {
    const lake = newLake();
    const input = [join(shared("data/selection"), name)];
    const { counters } = await lake.run(selectInstances, { input, selector: "lshis", width: 1e6, ...params });
    // With one bucket, one row of each class is left.
    expect(counters).toMatchObject({ examples: rows, selected: classes });
    expect((await lake.tables())[0].columns).toHaveLength(features + 2);
  });
});
