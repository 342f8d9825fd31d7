import { expect, test } from "vitest";
import { browse } from "../../browser/harness.js";
import { openStack, trip, unique } from "../support/stack.js";

const stack = await openStack("Shoal");
const { page, see, link, button, field, seeStatus, cells } = await browse(["--stack", "Shoal"]);

test("the console uploads trips, runs the ingest on the stack, and previews its table", async () => {
  const table = unique("trips");
  await page.goto("/new/taxi-ingest");
  const buffer = Buffer.from(trip("FIRST") + trip("SECOND"));
  await page.locator("input[type=file]").setInputFiles({ name: "trips.csv", mimeType: "text/csv", buffer });
  await see(`--input ${stack.lake}/uploads/`);
  expect(await field("Workers").count()).toBe(0);
  await field("Table").fill(table);
  await button("Start run").click();
  await seeStatus("Succeeded");
  await see("Cost, at list prices");
  expect(await stack.runsAbout(table)).toMatchObject([{ trigger: "console", cost: { billed: true } }]);

  await link(table).click();
  expect((await cells("Preview")).map(([medallion]) => medallion)).toEqual(["FIRST", "SECOND"]);
});
