import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { openLake } from "shoal";
import { describe, expect, test, vi } from "vitest";
import { addLargeRun, addRuns } from "../../scripts/bench/console/busy-lake.js";
import { shoal } from "../support/cli.js";
import { newFolder, ROOT } from "../support/files.js";
import { browse, SCRIPT } from "./harness.js";

const folder = newFolder();
const location = join(folder, "lake");
const trips = join(folder, "data", "trips.csv");
const [{ page, see, link, button, field, seeStatus, cells, expectAccessible }] = await Promise.all([
  browse(["--jobs", join(ROOT, "test/browser/jobs.ts")], folder),
  shoal(["generate", "taxi", "--rows", "3000", "--out", trips]),
]);
const runIdOfPage = () => new URL(page.url()).pathname.split("/")[2];
const countOf = async (table) => (await openLake(location).query(`SELECT count(*) AS n FROM ${table}`))[0].n;
let taxiRun: string;

describe("a lake with nothing in it", () => {
  test.each([
    ["/", "No runs yet"],
    ["/tables", "No tables yet"],
    ["/pictures", "No pictures yet"],
    ["/sql", "The lake has no tables yet"],
    ["/experiments", "No batteries yet"],
    ["/new", "Fails in its second stage"],
    ["/help", "Getting started"],
    ["/about", location],
    ["/runs/none", "there is no run none"],
    ["/tables/none", "there is no table none"],
    ["/experiments/none", "there is no battery none"],
    ["/new/none", "There is no such job"],
    ["/nowhere", "There is no such page"],
  ])("says at %s: %s", async (path, text) => {
    await page.goto(path);
    await see(text);
    if (!path.includes("none")) await expectAccessible();
  });

  test("says that it is loading, then that the server is gone, and tries again when asked", async () => {
    const held = new Promise((resolve) => void page.route("**/api/tables", resolve, { times: 1 }));
    await page.goto("/tables");
    await see("Loading…");
    await (await held).abort();
    await see("Is shoal ui still running?");
    await expectAccessible();
    await button("Try again").click();
    await see("No tables yet");
  });
});

describe("a taxi run", () => {
  test("is refused beside the fields that are wrong", async () => {
    await page.goto("/new/taxi-ingest");
    await field("Skip lines").fill("many");
    await button("Start run").click();
    await see("This is required");
    const notesOf = (label) =>
      field(label).evaluate((input) => document.getElementById(input.getAttribute("aria-describedby")).textContent);
    expect(await notesOf("Input")).toMatch(/^This is requiredCSV files/);
    expect(await notesOf("Skip lines")).toMatch(/^Expected a number/);
    await page.locator("input[aria-required=true]:focus").waitFor();
    await expectAccessible();
  });

  test("is started by keyboard alone, with a picked file, and seen to finish", async () => {
    const press = async (name) => {
      for (
        let tabs = 0;
        !(
          (await page.evaluate(
            () => document.activeElement.matches("a, button") && document.activeElement.textContent,
          )) || ""
        ).startsWith(name);
        tabs++
      ) {
        expect(tabs).toBeLessThan(60);
        await page.keyboard.press("Tab");
      }
      await page.keyboard.press("Enter");
    };
    await page.goto("/");
    await press("New run");
    await see("taxi-ingest");
    await press("taxi-ingest");
    await see("Browse…");
    await press("Browse…");
    await see("data/");
    await expectAccessible();
    await press("data/");
    await see("trips.csv");
    await press("trips.csv");
    await see("trips (overwrite)");
    await see(/^\$0\.0\d+$/);
    await press("Copy");
    await see("Copied");
    expect(await page.evaluate("navigator.clipboard.readText()")).toMatch(
      /^shoal run taxi-ingest --input data.trips.csv --jobs /,
    );
    await press("Start run");
    await seeStatus("Succeeded");
    taxiRun = runIdOfPage();

    const kept = (await countOf("trips")).toLocaleString("en");
    await link(`kept ${kept}`).waitFor();
    expect((await cells("Stages"))[0].slice(0, 3)).toEqual([expect.stringContaining("write trips"), "1 / 1", kept]);
    await page.getByRole("img", { name: "1 task, up to 1 at once" }).waitFor();
  });

  test("shows the rows that it rejected, with their lines", async () => {
    await page.getByRole("link", { name: "payment_type" }).click();
    const [[file, line, ...values]] = await cells("Rejected rows");
    expect(file).toBe("trips.csv");
    expect(values).toContain(readFileSync(trips, "utf8").split("\n")[Number(line) - 1].split(",")[0]);
    await expectAccessible();
  });

  test("is run again on an uploaded file as well", async () => {
    await link("Run again").click();
    expect(await field("Input").inputValue()).toBe(trips);
    await page
      .locator("input[type=file]")
      .setInputFiles({ name: "more trips.csv", mimeType: "text/csv", buffer: readFileSync(trips) });
    await field("Input 3").waitFor();
    await field("Table").fill("twice");
    await field("Table").press("Enter");
    await seeStatus("Succeeded");
    expect(await countOf("twice")).toBe(2 * (await countOf("trips")));
  });
});

describe("a user's own job", () => {
  test("that has failed is found by a filter, and shows its cause as text, with its task", async () => {
    await shoal(
      ["run", "failing", "--message", SCRIPT, "--split-size", "1KB", "--jobs", join(ROOT, "test/browser/jobs.ts")],
      { cwd: folder },
    );
    await page.goto("/runs");
    await field("Status").selectOption("failed");
    await page.waitForURL("/runs?status=failed");
    await expect.poll(() => cells("Runs"), { timeout: 60_000 }).toHaveLength(1);
    await expectAccessible();
    await link("failing").click();
    expect(await page.getByRole("alert").innerText()).toMatch(/^Failed in task \d of stage \d \(.*write never\)/);
    expect(await page.getByRole("alert").locator("p").innerText()).toBe(SCRIPT);
    await expectAccessible();
  });

  test("is cancelled while it runs, and resumed", async () => {
    const gate = join(folder, "gate");
    await page.goto("/new/gated");
    await field("Gate").fill(gate);
    await button("Start run").click();
    await seeStatus("Running");
    try {
      await vi.waitUntil(() => existsSync(`${gate}.reached`), { timeout: 120_000 });
      await button("Cancel").click();
      await seeStatus("Cancelled");
    } finally {
      writeFileSync(gate, "");
    }
    await button("Resume").click();
    await seeStatus("Succeeded");
    await see("attempt 2");
    expect(await countOf("passed")).toBe(3);
  });
});

describe("a busy lake", () => {
  test("pages and filters 1,000 runs", async () => {
    await addRuns(location, taxiRun, 1000);
    await page.goto("/runs");
    const first = await cells("Runs");
    expect(first).toHaveLength(50);
    await link("Older").click();
    await expect.poll(async () => (await cells("Runs"))[0][2] < first[49][2], { timeout: 60_000 }).toBe(true);
    await page.goto("/runs?status=failed&job=taxi-ingest");
    expect(await cells("Runs")).toHaveLength(10);
  });

  test("follows a run of 10,000 tasks, in which stragglers and retries stand out, with few elements", async () => {
    const { runId, finish } = await addLargeRun(location, taxiRun, 10_000);
    await finish(0, 9000);
    await page.goto(`/runs/${runId}`);
    await see("Straggler 9");
    await finish(9000, 10_000);
    for (const text of ["10,000 / 10,000", "Usual 9,980", "Straggler 10", "Retried 10"]) await see(text);
    await page.getByText("Tasks that stand out").click();
    expect((await cells("Tasks that stand out"))[0].slice(0, 2)).toEqual(["1.345", "Straggler"]);
    expect(await page.locator("*").count()).toBeLessThan(500);
  });
});
