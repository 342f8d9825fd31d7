import { readFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { promisify } from "node:util";
import { openLake } from "shoal";
import { expect, test } from "vitest";
import { parse } from "yaml";
import yauzl from "yauzl";
import { shoal } from "../support/cli.js";
import { newFolder } from "../support/files.js";
import { browse } from "./harness.js";

const folder = newFolder();
const [{ page, see, link, button, field, seeStatus, cells, picture, expectAccessible }] = await Promise.all([
  browse([], folder),
  shoal(["generate", "examples", "--rows", "300", "--features", "3", "--out", join(folder, "examples.csv")]),
]);

async function textsIn(path: string) {
  const zip = await promisify(yauzl.open)(path, { autoClose: false });
  const entries = [];
  await new Promise((resolve) => zip.on("entry", (entry) => entries.push(entry)).on("end", resolve));
  const read = async (entry) => [entry.fileName, await text(await promisify(zip.openReadStream.bind(zip))(entry))];
  return Object.fromEntries(await Promise.all(entries.map(read)).finally(() => zip.close()));
}

async function save() {
  await button("Save entry").click();
  await page.getByRole("dialog").waitFor({ state: "detached" });
}

test("a battery's entries are added, edited and removed, and outlive a reload", async () => {
  await page.goto("/experiments");
  await link("New battery").click();
  await button("Run battery").click();
  await see("a battery needs an entry");
  await field("Name").fill("study");
  await button("Add entry").click();
  await field("Input").fill("examples.csv");
  await field("Folds").fill("2");
  await field("none").check();
  expect(await field("Width").count()).toBe(0);
  await expectAccessible();
  await save();

  for (const width of ["0.5", "9"]) {
    await button("Add entry").click();
    await field("none").uncheck();
    await field("lshis").check();
    await field("Width").fill(width);
    await save();
  }
  await button("Edit entry 3").click();
  await field("Width").fill("2");
  await save();
  await button("Remove entry 2").click();
  await field("Workers").fill("1");
  await see("2 runs");
  await page.reload();
  expect((await cells("Entries")).map((row) => row.slice(0, -1))).toEqual([
    ["1", "examples.csv", "none", "2", "–"],
    ["2", "examples.csv", "lshis", "2", "2"],
  ]);
  await expectAccessible();
});

test("its zip holds its definition and its data", async () => {
  const [download] = await Promise.all([page.waitForEvent("download"), button("Download zip").click()]);
  expect(download.suggestedFilename()).toBe("study.zip");
  const files = await textsIn(await download.path());
  const definition = parse(files["battery.yaml"]);
  expect(definition).toMatchObject({
    name: "study",
    params: { folds: 2 },
    cases: [{ selector: ["none"] }, { selector: ["lshis"], width: 2 }],
    workers: [1],
  });
  expect(files[definition.params.input[0]]).toBe(readFileSync(join(folder, "examples.csv"), "utf8"));
  expect(files).toHaveProperty(["run.mjs"]);
});

test("it runs, and its entries are compared by accuracy and reduction", async () => {
  await button("Run battery").click();
  await seeStatus("Succeeded");
  const means = await openLake(join(folder, "lake")).query(
    "SELECT avg(reduction) AS reduction, avg(accuracy) AS accuracy FROM experiment_results GROUP BY run_id ORDER BY run_id",
  );
  const shown = (await cells("Comparison")).map((row) => ({
    reduction: Number(row.at(-4)),
    accuracy: Number(row.at(-2)),
  }));
  expect(shown).toEqual(
    means.map(({ reduction, accuracy }) => ({
      reduction: expect.closeTo(reduction, 1),
      accuracy: expect.closeTo(accuracy, 1),
    })),
  );
  expect(shown.map(({ reduction }) => reduction > 0)).toEqual([false, true]);
  expect(await picture(/Accuracy/)).toContain("Reduction");
  expect(await picture("Time of each combination")).toContain("selector=lshis width=2");
  await expectAccessible();

  await button("Edit a copy").click();
  expect(await cells("Entries")).toHaveLength(2);
  await page.goto("/tables/experiment_results/picture");
  expect(await picture(/Accuracy/)).toContain("lshis");
});
