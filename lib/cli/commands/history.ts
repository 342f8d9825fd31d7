import { formatCount } from "../../base/words.js";
import type { GlobalFlags } from "../../launch/flags.js";
import { printJson } from "../../launch/output.js";
import { targetOf } from "../../launch/target.js";
import { requireHead } from "../../tables/load.js";
import { textTable } from "../text-table.js";

const HEADER = [
  "version",
  "time",
  "operation",
  "rows added",
  "rows removed",
  "files added",
  "files removed",
  "run",
  "job",
];

export async function showHistory(table: string, flags: GlobalFlags): Promise<void> {
  const versions = await (await requireHead((await targetOf(flags)).stores.lake, table)).history();
  if (flags.json) return printJson(versions);
  const rows = versions.map(({ version, at, operation = "", runId, job, ...counts }) => [
    String(version),
    at,
    operation,
    ...[counts.rowsAdded, counts.rowsRemoved, counts.filesAdded, counts.filesRemoved].map((count) =>
      count === undefined ? "" : formatCount(count),
    ),
    runId,
    job,
  ]);
  console.log(textTable(HEADER, rows));
}
