import { sumOf } from "../../base/collections.js";
import { formatSize } from "../../base/sizes.js";
import { formatCount, plural } from "../../base/words.js";
import { type Amount, type Leftover, vacuum } from "../../lake/vacuum/vacuum.js";
import type { GlobalFlags } from "../../launch/flags.js";
import { printJson } from "../../launch/output.js";
import { suggestion, targetOf } from "../../launch/target.js";
import { DAY_MS, HISTORY_DAYS } from "../../tables/versions.js";
import { textTable } from "../text-table.js";

interface VacuumFlags extends GlobalFlags {
  readonly dryRun?: boolean;
  readonly grace: number;
  readonly history?: number;
  readonly erase?: readonly string[];
  readonly giveUp?: readonly string[];
}

const RUNS_SHOWN = 10;
const LABELS: Readonly<Record<Leftover, string>> = {
  shuffle: "shuffle of runs that are over",
  uploads: "uploaded inputs",
  staged: "files that were never published",
  replaced: "files that were replaced",
  scratch: "scratch of dead processes",
};

export async function vacuumLake(flags: VacuumFlags): Promise<void> {
  const { dryRun = false, grace, giveUp = [], history: days = HISTORY_DAYS, erase } = flags;
  const report = await vacuum((await targetOf(flags)).stores, {
    dryRun,
    graceMs: grace * 60_000,
    giveUp,
    historyMs: days * DAY_MS,
    erase,
  });
  if (flags.json) return printJson({ dryRun, ...report });

  const { freed, kept, keptFor, history, erased } = report;
  const found = (Object.entries(freed) as [Leftover, Amount][]).filter(([, { files }]) => files > 0);
  const rows = found.map(([kind, { files, bytes }]) => [formatCount(files), formatSize(bytes), LABELS[kind]]);
  const total = formatSize(sumOf(found, ([, { bytes }]) => bytes));
  if (rows.length === 0) console.log("There is nothing to remove");
  else console.log(`${textTable(["files", "size", "what"], rows)}\n\n${dryRun ? "Would free" : "Freed"} ${total}`);
  if (erased)
    console.log(
      `${dryRun ? "Would erase" : "Erased"} the history of ${erase?.join(", ")}, and the records of ${plural(erased.runs, "run")}`,
    );
  if (history.files > 0)
    console.log(
      `Kept ${plural(history.files, "file")} (${formatSize(history.bytes)}) for tables' versions of the last ${plural(days, "day")} (see --history)`,
    );
  if (kept.files === 0) return;

  console.log(`Kept ${plural(kept.files, "file")} (${formatSize(kept.bytes)}) that may still be needed by:`);
  if (grace > 0) console.log(`  readers and workers of the last ${plural(grace, "minute")} (see --grace)`);
  for (const { runId, need } of keptFor.slice(-RUNS_SHOWN)) {
    const release = `can be resumed. If it will not be: ${suggestion(`vacuum --give-up ${runId}`, flags)}`;
    console.log(`  run ${runId}, which ${need === "running" ? "is running" : release}`);
  }
  if (keptFor.length > RUNS_SHOWN) console.log(`  and ${plural(keptFor.length - RUNS_SHOWN, "later run")}`);
}
