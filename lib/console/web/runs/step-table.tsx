import type { JSX } from "preact";
import type { StepSummary } from "../../../runs/records.js";
import { formatSeconds } from "../format.js";
import { Grid, type GridColumn } from "../ui/grid.js";
import { Card, Status } from "../ui/layout.js";

const COLUMNS: readonly GridColumn<StepSummary>[] = [
  { title: "Step", is: "text", cell: ({ name, runId }) => (runId ? <a href={`/runs/${runId}`}>{name}</a> : name) },
  {
    title: "Status",
    cell: ({ status }) =>
      status === "pending" || status === "skipped" ? <span class="muted">{status}</span> : <Status of={status} />,
  },
  { title: "After", is: "text", cell: ({ after }) => after.join(", ") || "–" },
  { title: "Time", is: "number", cell: ({ seconds }) => (seconds === undefined ? "–" : formatSeconds(seconds)) },
];

export function StepTable({ steps }: { steps: readonly StepSummary[] }): JSX.Element {
  return (
    <Card>
      <Grid label="Steps" rows={steps} columns={COLUMNS} />
    </Card>
  );
}
