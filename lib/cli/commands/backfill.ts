import { formatCount, formatUsd, plural } from "../../base/words.js";
import { type BackfillCall, type BackfillEstimate, estimateOf, refuseOnlyNew } from "../../launch/backfill.js";
import { refuseWorkerFlagsOnStack } from "../../launch/driving.js";
import { plainText, printJson } from "../../launch/output.js";
import { targetOf } from "../../launch/target.js";
import { runJob } from "./run.js";

export async function backfill(call: BackfillCall, onlyExplain: boolean): Promise<void> {
  const { flags } = call;
  refuseWorkerFlagsOnStack(flags);
  const target = await targetOf(flags);
  await refuseOnlyNew(call, target);
  const estimate = await estimateOf(call, target.stores.lake);
  const text = plainText(estimateText(estimate, call));
  if (onlyExplain) return flags.json ? printJson(estimate) : console.log(text);
  console.error(text);
  await runJob(call);
}

function estimateText({ intervals, toDo, usd, unplanned }: BackfillEstimate, { request }: BackfillCall): string {
  const { each, from, to, atOnce } = request.backfill;
  const done = intervals - toDo.length;
  const { maxCost = Number.POSITIVE_INFINITY } = request;
  const lines = [
    `${plural(intervals, each)} of ${request.job}, from ${from} to ${to}: ${formatCount(toDo.length)} to do, at most ${atOnce} at once`,
    done > 0 && `An earlier backfill has done ${formatCount(done)}. --redo does those again`,
    usd !== undefined && toDo.length > 0 && `Modelled for a stack: ${formatUsd(usd)} at list prices`,
    unplanned !== undefined &&
      `${usd === undefined ? "There is no estimate" : "That leaves out what cannot be planned yet"}: ${unplanned}`,
    (usd ?? 0) > maxCost && `That is more than --max-cost, so it is likely to stop at ${formatUsd(maxCost)}`,
  ];
  return lines.filter(Boolean).join("\n");
}
