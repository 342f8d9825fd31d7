import { JobError, UsageError } from "../../base/errors.js";
import { plural } from "../../base/words.js";
import type { GlobalFlags } from "../../launch/flags.js";
import { printJson } from "../../launch/output.js";
import { targetOf } from "../../launch/target.js";
import { checkStack } from "../../runs/stack/checkup.js";
import { textTable } from "../text-table.js";

export async function doctor(flags: GlobalFlags): Promise<void> {
  const { stack } = await targetOf(flags);
  if (!stack) throw new UsageError("doctor checks a deployed stack: give --stack NAME");
  const findings = await checkStack(stack);
  const rows = findings.map(({ check, level, message }) => [check, level, message]);
  if (flags.json) printJson(findings);
  else console.log(textTable(["check", "result", "detail"], rows));
  const problems = findings.filter(({ level }) => level === "problem").length;
  if (problems > 0) throw new JobError(`the stack ${stack.name} has ${plural(problems, "problem")}`);
}
