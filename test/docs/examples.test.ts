import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import * as library from "shoal";
import { expect, test } from "vitest";
import { newFile, newFolder, ROOT } from "../support/files.js";

/** What an example may use without making it. */
const GIVEN = `
declare const rain: import("shoal").Dataset, trips: import("shoal").Dataset;
declare const stack: import("aws-cdk-lib").Stack, platform: import("shoal/cdk").Platform;
`;

const PAGES = ["README.md", "CONTRIBUTING.md", ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)];

/** Each keeps its place on its page, so that the compiler's lines are the page's. */
function examplesOn(page: string) {
  const text = readFileSync(join(ROOT, page), "utf8");
  return [...text.matchAll(/^( *)```ts\n(.*?)^\1```/gms)].map(({ 2: code, index }) => {
    const line = text.slice(0, index).split("\n").length;
    // A fragment has all of the library at hand. An example that imports from it must import all that it uses.
    const imports = code.includes('from "shoal"') ? "" : `import { ${Object.keys(library)} } from "shoal";`;
    return { line, source: `${imports}${"\n".repeat(line)}${code}` };
  });
}

test("every TypeScript example in the manual compiles", () => {
  const project = newFolder();
  const pages = PAGES.filter((page) => page.endsWith(".md")).map((page) => ({ page, examples: examplesOn(page) }));
  // Later examples import the first as "./jobs.js".
  for (const { page, examples } of pages)
    for (const [index, { line, source }] of examples.entries())
      newFile(`${page}/${index === 0 ? "jobs" : line}.ts`, source, project);
  newFile("given.d.ts", GIVEN, project);
  newFile("package.json", '{ "type": "module" }', project);
  newFile(
    "tsconfig.json",
    JSON.stringify({ extends: join(ROOT, "examples/sales/tsconfig.json"), include: ["**/*"] }),
    project,
  );
  mkdirSync(join(project, "node_modules"));
  for (const name of ["shoal", "aws-cdk-lib", "@types"])
    symlinkSync(
      name === "shoal" ? ROOT : join(ROOT, "node_modules", name),
      join(project, "node_modules", name),
      "junction",
    );

  const tsc = join(ROOT, "node_modules", "typescript", "bin", "tsc");
  const { status, stdout } = spawnSync(process.execPath, [tsc, "--listFiles"], { cwd: project, encoding: "utf8" });
  expect(stdout.split("\n").filter((line) => /error TS|^ /.test(line))).toEqual([]);
  expect(stdout.match(/\.md\/\w+\.ts$/gm)).toHaveLength(pages.flatMap(({ examples }) => examples).length);
  expect(status).toBe(0);
});
