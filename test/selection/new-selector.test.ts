import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build, type Plugin } from "esbuild";
import { expect, test } from "vitest";
import { newFile, newFolder, ROOT } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { neighboursOf, sample, scalerOf } from "./reference.js";

const JOB = join(ROOT, "dist", "lib", "jobs", "selection");
const SELECTORS = join(JOB, "selectors");

test("the manual's selector is one file and one line, and compiles and runs", async () => {
  const page = readFileSync(join(ROOT, "docs", "selection.md"), "utf8");
  const [file, line] = [...page.matchAll(/^```typescript\n(.*?)^```/gms)].map(([, code]) => code);
  const folder = newFolder();
  const from = (path: string) => relative(folder, resolve(SELECTORS, path)).replaceAll("\\", "/");
  const source = newFile("enn.mts", file.replace(/(?<=from ")[^"]+/g, from), folder);
  const options = { extends: join(ROOT, "tsconfig.json"), include: ["enn.mts"] };
  const compilerOptions = { noEmit: true, incremental: false, tsBuildInfoFile: null, rootDir: null, types: [] };
  newFile("tsconfig.json", JSON.stringify({ ...options, compilerOptions }), folder);
  const tsc = join(ROOT, "node_modules", "typescript", "bin", "tsc");
  expect(spawnSync(process.execPath, [tsc], { cwd: folder, encoding: "utf8" })).toMatchObject({
    status: 0,
    stdout: "",
  });

  const added: Plugin = {
    name: "added",
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /\/enn\.js$/ }, () => ({ path: source }));
      onResolve({ filter: /\.\.\/(.*\/)?index\.js$/ }, () => ({
        path: pathToFileURL(join(ROOT, "dist", "lib", "index.js")).href,
        external: true,
      }));
      onLoad({ filter: /index\.js$/ }, ({ path }) =>
        dirname(path) === SELECTORS ? { contents: readFileSync(path, "utf8") + line } : undefined,
      );
    },
  };
  const outfile = join(folder, "job.mjs");
  const entryPoints = [join(JOB, "select-instances.js")];
  await build({ entryPoints, outfile, bundle: true, format: "esm", platform: "node", plugins: [added] });
  const { selectInstances } = await import(pathToFileURL(outfile).href);

  const { csv, examples } = sample(200);
  const lake = newLake();
  await lake.run(selectInstances, { input: [newFile("in.csv", csv)], selector: "enn", neighbours: 5 });
  const points = examples.map(scalerOf(examples));
  const expected = points.filter(({ row, label, x }) => {
    const others = neighboursOf(x, points)
      .slice(0, 6)
      .filter(({ point }) => point.row !== row);
    return others.filter(({ point }) => point.label === label).length * 2 >= others.length;
  });
  expect(expected.length).toBeLessThan(points.length);
  expect(await lake.query("SELECT row::INT AS row FROM selected")).toEqual(expected.map(({ row }) => ({ row })));
});
