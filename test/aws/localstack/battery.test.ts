import { expect, test } from "vitest";
import { newFile } from "../../support/files.js";
import { openStack, unique } from "../support/stack.js";

const stack = await openStack("Shoal");

test("a battery runs on a stack, uploads each data set once, and gets past a missing one", async () => {
  const table = unique("battery");
  const input = newFile("sound.csv", "a\n1\n2\n");
  const flags = ["--param", `table=${table}`, "--vary", `input=${input}.gone,${input}`, "--workers", "1,2"];
  const { code, stdout } = await stack.shoal("battery", "--job", "ingest", ...flags, "--repeats", "2", "--json");

  const { batteryId, results, warnings } = JSON.parse(stdout);
  expect(code).toBe(1);
  expect(results).toMatchObject([{ failed: 2, error: expect.stringContaining("does not exist") }, { succeeded: 2 }]);
  expect(warnings).toEqual([expect.stringContaining("workers was left out")]);
  const [first, second] = await stack.runsAbout(table);
  expect(first).toMatchObject({ trigger: "battery", cost: { billed: true }, params: second.params });
  const kept = `SELECT run_id, rows_read FROM battery_runs WHERE battery_id = '${batteryId}' AND status = 'succeeded'`;
  expect(await stack.query(kept)).toEqual(results[1].runIds.map((id) => ({ run_id: id, rows_read: 2 })));
});
