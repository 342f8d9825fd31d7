import { CreateSecretCommand, SecretsManagerClient } from "@aws-sdk/client-secrets-manager";
import type { RunSummary } from "shoal";
import { beforeAll, expect, test } from "vitest";
import { newFile, newFolder } from "../../support/files.js";
import { openStack, unique } from "../support/stack.js";

const stack = await openStack("Shoal");
const table = unique("pets");
const input = newFile("pets.csv", "name,amount\ncat,1\ndog,2\n");
const pets = [
  { name: "cat", amount: 1 },
  { name: "dog", amount: 2 },
];
let first: RunSummary;

beforeAll(async () => {
  first = await stack.json("run", "copy", "--input", input, "--table", table);
});

test("a run reports what it wrote and what it cost", () => {
  expect(first).toMatchObject({ status: "succeeded", outputs: [{ table, rows: 2 }], cost: { billed: true } });
  expect(first.cost.usd).toBeGreaterThan(0);
});

test("runs, status, show and sql read the stack's lake", async () => {
  expect(await stack.json("runs", "--limit", "1000")).toContainEqual(first);
  expect(await stack.json("status", first.runId)).toEqual(first);
  expect(await stack.json("show", table)).toEqual(pets);
  expect(await stack.query(`SELECT max(amount) AS most FROM ${table}`)).toEqual([{ most: 2 }]);
});

test("appending the same local file again changes nothing", async () => {
  const again = await stack.json("run", "copy", "--input", input, "--table", table);
  expect(again.outputs).toMatchObject([{ rows: 0, sourcesSkipped: 1 }]);
  expect(await stack.json("show", table)).toEqual(pets);
});

test("a glob uploads the files that it matches, and no others", async () => {
  const folder = newFolder();
  for (const name of ["a/cat.csv", "b/dog.csv", "b/eel.txt"]) newFile(name, `${name},1\n`, folder);
  const run = await stack.json("run", "copy", "--input", `${folder}/*/*.csv`, "--table", unique("matched"));
  expect(run.outputs).toMatchObject([{ rows: 2 }]);
});

test("an upsert replaces some rows of a file, and keeps the others", async () => {
  const keyed = unique("keyed");
  for (const file of [input, newFile("more.csv", "dog,5\n")])
    await stack.json("run", "upsert", "--input", file, "--table", keyed);
  expect(await stack.query(`FROM ${keyed} ORDER BY name`)).toEqual([pets[0], { name: "dog", amount: 5 }]);
});

test("a worker reveals a secret that it is granted, and not its own environment", async () => {
  await new SecretsManagerClient()
    .send(new CreateSecretCommand({ Name: "test-key", SecretString: "sesame" }))
    .catch((error) => expect(error.name).toBe("ResourceExistsException"));
  expect((await stack.json("run", "measure-secret", "--key", "aws:test-key")).counters).toEqual({ letters: 6 });
  const refused = await stack.shoal("run", "measure-secret");
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining("a stack has no env:") });
});

test("doctor finds the stack in order, but for the lifecycle rules that LocalStack does not deploy", async () => {
  const findings = await stack.json("doctor");
  expect(findings.filter(({ level }) => level !== "ok")).toMatchObject([{ check: "lifecycle", level: "warning" }]);
});

const throwing = newFolder();
newFile("order", "throw", throwing);

test.each([
  ["a missing input", ["copy", "--input", `${stack.lake}/nowhere.csv`], /nowhere\.csv does not exist/],
  ["an unknown column", ["copy", "--input", input, "--extra", "amuont"], /amuont/],
  ["a job that throws", ["puppet", "--folder", throwing], /7 is unlucky/],
])("%s gives the function's own message, and leaves the table alone", async (_, args, message) => {
  const { code, stderr } = await stack.shoal("run", ...args, "--table", table);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at |States\./m);
  expect(code).toBe(1);
  expect(await stack.json("tables", table)).toMatchObject({ rows: 2, writtenBy: { runId: first.runId } });
});
