import { expect, test } from "vitest";
import { readRequest } from "../../dist/lib/triggers/request-file.js";

const ALLOWED = [{ job: "load", params: { table: "sales" }, maxCost: 2 }];

function read(content: string, key = "a.json", allowed = ALLOWED) {
  const lake = { address: (name) => name, read: async () => Buffer.from(content) };
  return readRequest(lake, { key, bytes: content.length, versionId: "1" }, allowed);
}

test("a request gets the stack's fixed parameters and its limit", async () => {
  const spec = await read('\uFEFF{"job": "load", "params": {"day": 3}}');
  expect(spec).toEqual({ job: "load", params: { day: 3, table: "sales" }, maxCost: 2 });
});

test.each([
  ["its name must end in .json", '{"job": "load", "params": {"a": "hunter2"}}', "a.txt"],
  ["it is larger than 64 KB", `{"job": "load", "params": {"a": "${"hunter2".repeat(10_000)}"}}`],
  ["it must hold", "hunter2"],
  ["it must hold", '{"job": "load", "params": ["hunter2"]}'],
  ["it must hold", '{"job": "load", "output": "hunter2"}'],
  ["The stack allows: load", '{"job": "hunter2"}'],
  ["The stack allows: none", '{"job": "load"}', "a.json", []],
  ["sets the parameter table", '{"job": "load", "params": {"table": "hunter2"}}'],
])("a refusal says %j, and nothing of the file (%#)", async (reason, ...file) => {
  const { name, message } = await read(...file).catch((error) => error);
  expect(name).toBe("UsageError");
  expect(message).toContain(reason);
  expect(message).not.toContain("hunter2");
});
