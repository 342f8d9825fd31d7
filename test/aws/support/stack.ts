import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { findStack } from "../../../dist/lib/runs/stack/stack.js";
import { shoal, shoalJson, startShoal } from "../../support/cli.js";
import { ROOT } from "../../support/files.js";

/** An emulator may be left running between suites, so nothing counts on an empty lake. */
export const unique = (name: string) => `${name}_${randomBytes(4).toString("hex")}`;

/** A deployed stack, as its user meets it. */
export async function openStack(name: string, jobs = "test/aws/support/jobs.ts") {
  const { lake, outputs } = await findStack(name);
  const flags = ["--stack", name, "--jobs", join(ROOT, jobs)];
  return {
    lake,
    outputs,
    start: (...args: string[]) => startShoal([...args, ...flags]),
    shoal: (...args: string[]) => shoal([...args, ...flags]),
    json: (...args: string[]) => shoalJson([...args, ...flags]),
  };
}
