import type { JSX } from "preact";
import type { RejectedRow } from "../../../runs/rejects.js";
import type { RunDetail } from "../../api.js";
import { formatCount } from "../format.js";
import { here, useLocation, withQuery } from "../location.js";
import { useResource } from "../server.js";
import { Grid, type GridColumn, Value } from "../ui/grid.js";
import { Card } from "../ui/layout.js";
import { Empty, Loaded } from "../ui/states.js";

const COLUMNS: readonly GridColumn<RejectedRow>[] = [
  { title: "File", cell: ({ file }) => <span title={file}>{file?.split(/[/\\]/).at(-1) ?? "–"}</span> },
  { title: "Line", is: "number", cell: ({ line }) => line ?? "–" },
];

export function Counters({ run: { runId, counters } }: { run: RunDetail }): JSX.Element {
  const reason = useLocation().searchParams.get("rejects");
  return (
    <Card title="Counters" aside={<span class="muted">Choose one to see the rows that were rejected for it</span>}>
      <div class="counters">
        {Object.entries(counters).map(([name, count]) => (
          <a
            key={name}
            href={count > 0 ? here({ rejects: name === reason ? undefined : name }) : undefined}
            aria-current={name === reason}
          >
            <span>{name}</span>
            <strong>{formatCount(count)}</strong>
          </a>
        ))}
      </div>
      {reason !== null && <Rejects key={reason} runId={runId} reason={reason} count={counters[reason] ?? 0} />}
    </Card>
  );
}

function Rejects({ runId, reason, count }: { runId: string; reason: string; count: number }): JSX.Element {
  return (
    <Loaded from={useResource<RejectedRow[]>(withQuery(`/runs/${runId}/rejects`, { reason }))}>
      {(rows) => {
        if (rows.length === 0) return <Empty title={`No rows were rejected as ${reason}`}>It is a plain count.</Empty>;
        const own = [...new Set(rows.flatMap(({ row }) => Object.keys(row)))].map((name) => ({
          title: name,
          cell: ({ row }: RejectedRow) => <Value of={textOf(row[name])} />,
        }));
        return (
          <>
            <Grid label="Rejected rows" rows={rows} columns={[...COLUMNS, ...own]} />
            {rows.length < count && <p class="muted">{`The first ${rows.length} of ${formatCount(count)}.`}</p>}
          </>
        );
      }}
    </Loaded>
  );
}

function textOf(value: unknown): string | null {
  if (value === null || value === undefined) return null;
  return typeof value === "string" ? value : JSON.stringify(value);
}
