import { App } from "aws-cdk-lib";
import { expect, test } from "vitest";
import { readContext } from "../../dist/cdk/context.js";
import { newFolder } from "../support/files.js";

const read = (context) => readContext(new App({ outdir: newFolder(), context }));

test.each([
  { "shoal:catalog": "false", "shoal:concurrency": "8", "shoal:requests": "a, b" },
  { "shoal:catalog": false, "shoal:concurrency": 8, "shoal:requests": ["a", "b"], other: 1 },
])("the context may be text or JSON: %j", (context) => {
  expect(read(context)).toEqual({ catalog: false, concurrency: 8, requests: ["a", "b"] });
});

test("sizes and architectures are spelled as on the command line", () => {
  const { memory, architecture } = read({ "shoal:memory": "3008MB", "shoal:architecture": "arm64" });
  expect([memory.toMebibytes(), architecture.name]).toEqual([3008, "arm64"]);
});

test.each([
  ["catalogue", "false"],
  ["catalog", "perhaps"],
  ["memory", "lots"],
  ["taxi-schedule", "hourly"],
])("shoal:%s=%s is refused", (key, value) => {
  expect(() => read({ [`shoal:${key}`]: value })).toThrow(key);
});
