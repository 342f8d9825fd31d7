import type { GlobalFlags } from "../../launch/flags.js";
import { printJson } from "../../launch/output.js";
import { suggestion, targetOf } from "../../launch/target.js";
import { cancelRun } from "../../runs/cancel.js";
import { RunStore } from "../../runs/run-store.js";
import { describeRun } from "../../runs/status.js";
import { KEPT } from "../run-report.js";

export async function cancel(runId: string, flags: GlobalFlags): Promise<void> {
  const run = new RunStore((await targetOf(flags)).stores.lake, runId);
  await cancelRun(run);
  const summary = await describeRun(run);
  if (flags.json) return printJson(summary);
  const published = summary.steps ? `. ${KEPT}` : ", and has published nothing";
  console.log(`Run ${runId} is cancelled${published}. To go on with it: ${suggestion(`resume ${runId}`, flags)}`);
}
