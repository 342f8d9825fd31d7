import { cpSync, existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { openLake } from "shoal";
import { expect, test, vi } from "vitest";
import { indexes } from "../../lib/base/collections.js";
import { shoal, shoalJson, startShoal } from "../support/cli.js";
import { newFile, newFolder } from "../support/files.js";
import { marked } from "./jobs.js";

const JOBS = ["--jobs", join(import.meta.dirname, "jobs.ts")];
const KILLER = pathToFileURL(join(import.meta.dirname, "kill-at.mjs"));
const KILLS = Number(process.env.SHOAL_TEST_KILLS ?? 5);

const temporary = newFolder();
const env = { XDG_CACHE_HOME: newFolder(), TMPDIR: temporary, TEMP: temporary };
const marks = (lake: string) => openLake(lake).query("SELECT mark, count(*)::INT AS rows FROM t GROUP BY mark");
const [OLD, NEW] = [1, 2].map((mark) => [{ mark, rows: 100 }]);

test("after kill -9 at any moment of an overwrite, the table is wholly old or new, and a resume finishes it", async () => {
  const start = newFolder();
  await openLake(start).run(marked, { mark: 1 });
  const overwrite = async (moment: number) => {
    const [lake, tally] = [newFolder(), newFile("tally", "")];
    cpSync(start, lake, { recursive: true });
    const killer = { NODE_OPTIONS: `--import=${KILLER}`, KILL_LAKE: lake, KILL_TALLY: tally, KILL_AT: String(moment) };
    // Workers share the command's stderr, so this ends only when none is left.
    const { code } = await shoal(["run", "marked", "--mark", "2", "--workers", "1", "--lake", lake, ...JOBS], {
      env: { ...env, ...killer },
    });
    return { lake, code, moves: statSync(tally).size };
  };

  const { moves } = await overwrite(0);
  // From just after the run is recorded to just before its end is, and closer together in the commit.
  const moments = new Set(indexes(KILLS).map((at) => Math.round(2 + (moves - 3) * (at / (KILLS - 1)) ** 0.6)));
  const seen = new Set<string>();
  for (const moment of moments) {
    const { lake, code } = await overwrite(moment);
    expect(code, `the kill at move ${moment}`).toBeNull();
    const rows = await marks(lake);
    expect([OLD, NEW]).toContainEqual(rows);
    seen.add(JSON.stringify(rows));
    const [{ runId, status }] = await shoalJson(["runs", "--lake", lake]);
    expect(status).toBe("failed");
    await shoalJson(["resume", runId, "--workers", "1", "--lake", lake, ...JOBS], { env });
    expect(await marks(lake)).toEqual(NEW);
  }
  expect(seen.size).toBe(2);
}, 0);

test("a worker does not outlive the command, even if a UDF never pauses", async () => {
  const signal = join(newFolder(), "signal");
  const { child, ended } = startShoal(["run", "busy", "--signal", signal, "--lake", newFolder(), ...JOBS], { env });
  await vi.waitUntil(() => existsSync(signal), { timeout: 60_000, interval: 20 });
  child.kill("SIGKILL");
  await ended;
  expect(readFileSync(signal, "utf8")).toBe("");
});
