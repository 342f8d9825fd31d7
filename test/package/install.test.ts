import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { newStudy, unzip } from "../batteries/support.js";
import { newFile, newFolder } from "../support/files.js";
import { env, newCheckout, npx, run } from "./npm.js";

const MINUTES = 60_000;
const checkout = newCheckout();

async function install(spec: string) {
  const folder = newFolder();
  newFile("package.json", "{}", folder);
  await run(folder, "npm", "install", spec);
  return folder;
}

async function pack() {
  const folder = newFolder();
  await run(checkout, "npm", "pack", "--pack-destination", folder);
  return join(folder, readdirSync(folder)[0]);
}

const installed = {
  tarball: pack().then(install),
  "git URL": install(`git+${pathToFileURL(checkout)}`),
};
// A failure is reported by the tests that wait for it.
for (const folder of Object.values(installed)) folder.catch(() => undefined);

describe.concurrent("in an empty folder", { timeout: 8 * MINUTES }, () => {
  test.each(Object.keys(installed))("the %s gives the main job, a kernel job and the console", async (from) => {
    const cwd = await installed[from];
    expect(existsSync(join(cwd, "node_modules", "aws-cdk-lib"))).toBe(false);
    expect(await npx(cwd, "shoal", "demo")).toMatch(/rank +pickup_x.*\n +10 .*rank +x +y +profit/s);
    expect(await npx(cwd, "shoal", "demo", "wavelet")).toContain("fourier_period");
    expect(readFileSync(join(cwd, "demo-generated-scalogram.png")).toString("latin1", 1, 4)).toBe("PNG");

    const bin = join(cwd, "node_modules", "shoal", "bin", "shoal.js");
    const server = spawn(process.execPath, [bin, "ui", "--port", "0"], {
      cwd,
      env,
      stdio: ["ignore", "pipe", "inherit"],
    });
    try {
      const [line] = await Promise.race([once(server.stdout, "data"), once(server, "exit")]);
      const get = async (path: string) => {
        const response = await fetch(new URL(path, String(line).trim()));
        expect([path, response.status]).toEqual([path, 200]);
        return response.text();
      };
      const assets = [...(await get("/")).matchAll(/(?:src|href)="([^"]+)"/g)].map(([, path]) => path);
      expect(assets).toContainEqual(expect.stringMatching(/\.js$/));
      await Promise.all(assets.map(get));
      expect(await get("/api/tables")).toContain("demo_taxi_routes");
    } finally {
      server.kill();
    }
  });

  test("init's project installs, has full types, passes its test, runs, and bundles its own job", async () => {
    const cwd = join(newFolder(), "my project");
    await npx(await installed.tarball, "shoal", "init", cwd);
    await run(cwd, "npm", "install");
    newFile("typed.ts", TYPED, cwd);
    expect(await run(cwd, "npm", "test")).toMatch(/pass 1\b/);

    const readme = readFileSync(join(cwd, "README.md"), "utf8");
    let printed = "";
    for (const [, command] of readme.matchAll(/^npx (shoal (?!.*--stack).*)$/gm))
      printed += await npx(cwd, ...command.split(" "));
    expect(printed).toMatch(/vigo +2 +3.75/);

    await npx(cwd, "cdk", "synth", "--quiet", "--no-notices", "--no-lookups");
    const out = join(cwd, "cdk.out");
    const code = readdirSync(out, { recursive: true, encoding: "utf8" }).filter((path) => path.endsWith(".mjs"));
    expect(code.filter((path) => readFileSync(join(out, path), "utf8").includes("daily_totals"))).toHaveLength(1);
    expect(readFileSync(join(out, "Sales.template.json"), "utf8")).toMatch(/"inbox\/tables\/".*cron\(0 3 /s);
  });

  test("a battery's zip installs and runs, past its broken data set", async () => {
    const zip = join(newFolder(), "study.zip");
    await npx(await installed.tarball, "shoal", "battery", newStudy(), "--zip", zip);
    const { code, stdout, stderr } = await run(await unzip(zip), process.execPath, "run.mjs", "--json").catch(
      (error) => error,
    );
    expect(stderr).toContain("1 of 3 runs failed");
    expect([code, JSON.parse(stdout).results.map((result) => result.succeeded)]).toEqual([1, [1, 0, 1]]);
  });
});

/** If a type came out as `any`, an expected error would be missing. */
const TYPED = `
import type { Stack } from "aws-cdk-lib";
import { defineJob, range, table, z } from "shoal";
import { Platform } from "shoal/cdk";
import { testJob } from "shoal/testing";

const job = defineJob({
  name: "typed",
  params: z.object({ top: z.number() }),
  build: ({ top }) =>
    table("t")
      .mapBatches({
        input: { x: "double" },
        output: { y: "double" },
        // @ts-expect-error
        run: ({ columns }, task) => task.emit({ y: columns.z }),
      })
      // @ts-expect-error
      .limit(top.toFixed())
      .writeTable("u"),
});
// @ts-expect-error
table("sales").select("prise");
// @ts-expect-error
range("id", 3).select("ib");
// @ts-expect-error
export const tested = () => testJob(job, { params: { top: "1" } });
// @ts-expect-error
export const platform = (stack: Stack) => new Platform(stack, "Shoal", { memory: 2048 });
`;
