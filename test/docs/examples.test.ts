import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as library from "shoal";
import { expect, test } from "vitest";
import { compile, newProject, OPTED_IN } from "../support/compiler.js";
import { ROOT } from "../support/files.js";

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
  // Later examples import the first as "./jobs.js".
  const examples = PAGES.filter((page) => page.endsWith(".md")).flatMap((page) =>
    examplesOn(page).map(({ line, source }, index) => [`${page}/${index === 0 ? "jobs" : line}.ts`, source]),
  );
  const { errors, files } = compile(newProject({ ...Object.fromEntries(examples), "given.d.ts": GIVEN }, OPTED_IN));
  expect(errors).toEqual([]);
  expect(files).toHaveLength(examples.length + 1);
});

const GIVEN_ON_HOVER = `
import { ${Object.keys(library)}, type Crs, type Grid } from "shoal";
declare const grid: Grid, crs: Crs;
const sales = table("sales", { columns: { day: "date", shop: "string", price: "double" } });
const shops = table("shops", { columns: { shop: "string", city: "string" } });
const rates = table("rates", { columns: { since: "date", rate: "double" } });
const stations = table("stations", { columns: { x: "double", y: "double", rain: "double" } });
const heights = table("heights", { columns: { x: "double", y: "double", value: "float" } });
const parcels = table("parcels", { columns: { geometry: "binary", price: "double" } });
`;

test("every method of a dataset has an example for an editor to show, and all such examples compile", () => {
  const declarations = ["dataset", "geo"]
    .map((folder) => join(ROOT, "dist", "lib", folder))
    .flatMap((folder) => readdirSync(folder, { recursive: true, encoding: "utf8" }).map((name) => join(folder, name)))
    .flatMap((path) => (path.endsWith(".d.ts") ? readFileSync(path, "utf8") : []))
    .join("");
  const examples = [...declarations.matchAll(/@example\n(.*?)(?= @example|\*\/)/gs)].map(([, code]) =>
    code.replace(/^ *\*/gm, ""),
  );
  const methods = Object.getOwnPropertyNames(Object.getPrototypeOf(library.range("id", 1)));
  expect(methods.filter((name) => !examples.some((code) => code.includes(`.${name}(`)))).toEqual(["constructor"]);
  expect(compile(newProject({ "hover.ts": [GIVEN_ON_HOVER, ...examples].join(";\n") })).errors).toEqual([]);
});
