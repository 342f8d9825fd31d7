import { withScratch } from "../scratch.js";
import type { Contender, IngestRun } from "./contenders.js";
import { COUNTERS } from "./counters.js";
import { summarizeTable, type TableSummary } from "./table-summary.js";

export type Trial = Omit<IngestRun, "tableFolder"> & { table: TableSummary };

/** One timed ingest into a fresh folder, which is summarised off the clock and then removed. */
export function runTrial(contender: Contender, input: string): Promise<Trial> {
  return withScratch(async (scratch) => {
    const { tableFolder, ...run } = await contender(input, scratch);
    return { ...run, table: await summarizeTable(tableFolder) };
  });
}

export function disagreements(shoal: Trial, peer: Trial): string[] {
  return [
    ...COUNTERS.map((name) => [name, shoal.counters[name] ?? 0, peer.counters[name] ?? 0]),
    ["rows in the table", shoal.table.rows, peer.table.rows],
    ["checksum of the table", shoal.table.checksum, peer.table.checksum],
  ]
    .filter(([, ours, theirs]) => ours !== theirs)
    .map(([name, ours, theirs]) => `${name}: Shoal ${ours}, DuckDB ${theirs}`);
}
