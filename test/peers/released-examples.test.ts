// The fixture is `git archive` of the release's examples. It is never made again, and nothing in it is edited here.
import { execFile } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { openLake } from "shoal";
import { expect, test } from "vitest";
import { requireSameRows } from "../../scripts/bench/rows.js";
import { queriesIn } from "../../scripts/bench/tpch/queries.js";
import { shoal, shoalJson } from "../support/cli.js";
import { compile, install } from "../support/compiler.js";
import { childEnvironment } from "../support/emulator.js";
import { newFile, newFolder } from "../support/files.js";
import { unpacked } from "../support/fixtures.js";
import { pythonJson } from "../support/python.js";

const examples = join(await unpacked("examples-0.1.0.tar.gz"), "examples");
install(examples);

// Nothing here calls AWS.
const node = (cwd: string, args: string[], env = {}) =>
  promisify(execFile)(process.execPath, ["--import", "tsx", ...args], {
    cwd,
    env: { ...childEnvironment("http://127.0.0.1:4566"), ...env },
  });

test("the sales project compiles, passes its test, follows its README and makes its stack", async () => {
  const cwd = join(examples, "sales");
  expect(compile(cwd)).toEqual({ errors: [], files: expect.arrayContaining(["app.ts", "jobs.ts", "jobs.test.ts"]) });
  expect((await node(cwd, ["--test", "jobs.test.ts"])).stdout).toMatch(/pass 1\b/);

  let printed = "";
  for (const [, command] of readFileSync(join(cwd, "README.md"), "utf8").matchAll(/^npx shoal ((?!.*--stack).*)$/gm))
    printed += (await shoal(command.split(" "), { cwd })).stdout;
  expect(printed).toMatch(/lugo +1 +4\b.*vigo +2 +3.75/s);

  const out = newFolder();
  await node(cwd, ["app.ts"], { CDK_OUTDIR: out });
  expect(readFileSync(join(out, "Sales.template.json"), "utf8")).toMatch(/"inbox\/tables\/".*cron\(0 3 /s);
});

test("the 22 queries compile, and give TPC-H's own answers", async () => {
  const cwd = join(examples, "tpch");
  // The release compiled these with its own settings.
  const compilerOptions = { noUncheckedIndexedAccess: true, noUnusedLocals: true, declaration: true };
  newFile(
    "tsconfig.json",
    JSON.stringify({ extends: "../sales/tsconfig.json", compilerOptions, include: ["*.ts"] }),
    cwd,
  );
  newFile("package.json", '{ "type": "module" }', cwd);
  expect(compile(cwd)).toEqual({ errors: [], files: expect.arrayContaining(["jobs.ts", "sales.ts"]) });

  const from = newFolder();
  await pythonJson(join(cwd, "generate.py"), ["0.01", from]);
  await shoalJson(["run", "tpch-load", "--jobs", "jobs.ts", "--from", from], { cwd });
  await shoalJson(["run", "tpch", "--jobs", "jobs.ts"], { cwd });
  const [lake, queries] = [openLake(join(cwd, "lake")), await queriesIn(from)];
  expect(queries).toHaveLength(22);
  for (const { name, answer } of queries)
    requireSameRows(name, (await lake.query(`FROM ${name}`)).map(Object.values), answer);
});

// In full they are benchmarks, of many minutes.
test.each(readdirSync(join(examples, "batteries")))("the battery %s runs, once for each case", async (name) => {
  const flags = ["--repeats", "1", "--workers", "2", "--partitions", "auto"];
  const { results } = await shoalJson(["battery", join(examples, "batteries", name), ...flags], { cwd: newFolder() });
  expect(new Set(results.map(({ succeeded }) => succeeded))).toEqual(new Set([1]));
});
