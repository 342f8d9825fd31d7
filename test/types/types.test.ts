import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { compile, newProject, OPTED_IN } from "../support/compiler.js";

function casesIn(folder: string): Record<string, string> {
  const names = readdirSync(join(import.meta.dirname, folder)).map((name) => `${folder}/${name}`);
  const read = (name: string) => [name, readFileSync(join(import.meta.dirname, name), "utf8")];
  return Object.fromEntries(["expect.ts", "given.ts", ...names].map(read));
}

/** The errors must be just those that the comments announce, each on the next line. */
function expectErrorsAsMarked(files: Record<string, string>, options: object): void {
  const marked = Object.keys(files)
    .sort()
    .flatMap((name) =>
      files[name].split("\n").flatMap((line, index) => {
        const text = /^ *\/\/ error: (.*)/.exec(line)?.[1];
        return text ? [[`${name}(${index + 2}`, expect.stringContaining(text)]] : [];
      }),
    );
  const compiled = compile(newProject(files, options));
  expect(compiled.errors.map((error) => [error.split(",")[0], error])).toEqual(marked);
  expect(compiled.files.sort()).toEqual(Object.keys(files).sort());
}

/** One expression, so that no step's type has been worked out before the last is asked for. */
function chainOfJoins(depth: number): string {
  const steps = Array.from({ length: depth }, (_, index) => index + 1);
  const isLeft = (step: number) => step % 2 === 0;
  const joins = steps.map((step) => {
    const right = `table("t${step}", { columns: { id${step}: "bigint", next${step}: "bigint", name${step}: "string" } })`;
    return `.join(${right}, { type: "${isLeft(step) ? "left" : "inner"}", on: { next${step - 1}: "id${step}" } })
      .withColumns({ copy${step}: "name${step}" }).drop("id${step}")`;
  });
  const columns = steps.map((step) => {
    const orNull = isLeft(step) ? " | null" : "";
    return `next${step}: number${orNull}; name${step}: string${orNull}; copy${step}: string${orNull}`;
  });
  return `import { table } from "shoal";
    import { hasRow } from "./expect.js";
    const joined = table("t0", { columns: { next0: "bigint", day: "date" } })${joins.join("\n")};
    hasRow<{ day: Date }>()(joined.select("day"));
    hasRow<{ next0: number; day: Date; ${columns.join("; ")} }>()(joined);
    // error: There is no column 'id1'
    joined.select("id1");`;
}

test("right jobs have exact types, also 20 and 60 joins deep, and wrong ones get errors that say why", () => {
  expectErrorsAsMarked(
    { ...casesIn("typed"), "joins-20.ts": chainOfJoins(20), "joins-60.ts": chainOfJoins(60) },
    OPTED_IN,
  );
});

test("a project that has not opted in compiles as it did with the release", () => {
  expectErrorsAsMarked(casesIn("untyped"), { declaration: true });
});
