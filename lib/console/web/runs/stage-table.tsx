import type { JSX } from "preact";
import type { StageSummary } from "../../../runs/records.js";
import type { StageNode } from "../../api.js";
import { formatCount, formatSeconds, formatSize } from "../format.js";
import { Grid, type GridColumn } from "../ui/grid.js";
import { Card } from "../ui/layout.js";

const measure = (title: string, text: (summary: StageSummary) => string): GridColumn<StageNode> => ({
  title,
  is: "number",
  cell: ({ summary }) => (summary ? text(summary) : "–"),
});

const COLUMNS: readonly GridColumn<StageNode>[] = [
  { title: "Stage", is: "text", cell: ({ stage, label }) => `${stage + 1}. ${label}` },
  measure("Tasks", ({ tasksDone, tasks }) => `${formatCount(tasksDone)} / ${formatCount(tasks)}`),
  measure("Rows out", ({ rows }) => formatCount(rows)),
  measure("Read", ({ bytesRead }) => formatSize(bytesRead)),
  measure("Written", ({ bytesWritten }) => formatSize(bytesWritten)),
  measure("Peak memory", ({ peakMemoryBytes }) => formatSize(peakMemoryBytes)),
  measure("Time", ({ seconds }) => formatSeconds(seconds)),
];

export function StageTable({ graph }: { graph: readonly StageNode[] }): JSX.Element {
  return (
    <Card>
      <Grid label="Stages" rows={graph} columns={COLUMNS} />
    </Card>
  );
}
