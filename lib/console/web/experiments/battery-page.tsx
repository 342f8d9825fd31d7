import type { JSX } from "preact";
import { type CombinationResult, labelOf } from "../../../batteries/results.js";
import type { BatteryDetail, Comparison } from "../../api.js";
import { formatCount, formatSeconds, formatTime, plural } from "../format.js";
import { go } from "../location.js";
import { useResource } from "../server.js";
import { Drawing } from "../ui/drawing.js";
import { Grid, type GridColumn, RowsGrid } from "../ui/grid.js";
import { Card, Page, Status } from "../ui/layout.js";
import { Loaded, Problem } from "../ui/states.js";
import { keepDraft } from "./draft.js";

type Result = CombinationResult & { readonly number: number };

const MEASURES = [
  ["Time", "seconds", formatSeconds],
  ["Spread", "spread", (seconds: number) => `± ${formatSeconds(seconds)}`],
  ["Rows a second", "rowsPerSecond", (rows: number) => formatCount(Math.round(rows))],
  ["Efficiency", "efficiency", (share: number) => `${Math.round(100 * share)}%`],
] as const;

export function BatteryPage({ batteryId }: { batteryId: string }): JSX.Element {
  const detail = useResource<BatteryDetail>(`/batteries/${batteryId}`, {
    refresh: ({ status }) => status === "running" && 1000,
  });
  const battery = detail.data;
  const form = battery?.form;
  return (
    <Page
      title={battery?.name ?? "Battery"}
      up={["/experiments", "Experiments"]}
      badge={<span role="status">{battery && <Status of={battery.status} />}</span>}
      lead={
        battery &&
        `${battery.done} of ${plural(battery.total, "run")} of ${battery.job} · ${formatTime(battery.startedAt)} · on ${battery.machine}`
      }
      actions={
        form && (
          <button
            type="button"
            onClick={() => {
              keepDraft(form);
              go("/experiments/new");
            }}
          >
            Edit a copy
          </button>
        )
      }
    >
      <Loaded from={detail}>{(loaded) => <Battery of={loaded} />}</Loaded>
    </Page>
  );
}

function Battery({ of: { batteryId, name, status, error, warnings, results } }: { of: BatteryDetail }): JSX.Element {
  // Only at the end: drawing takes time from the runs that are being timed.
  const isDrawn = status !== "running" && results.some(({ succeeded }) => succeeded > 0);
  const comparison = useResource<Comparison | null>(isDrawn ? `/batteries/${batteryId}/comparison` : undefined);
  const picture = useResource<string>(isDrawn ? `/batteries/${batteryId}/picture` : undefined);
  const measures = MEASURES.filter(([, key]) => results.some((result) => result[key] !== undefined));
  const columns: GridColumn<Result>[] = [
    { title: "No.", cell: ({ number }) => number },
    { title: "Combination", is: "text", cell: (result) => <Combination of={result} /> },
    ...measures.map(([title, key, format]) => ({
      title,
      is: "number",
      cell: ({ [key]: value }: Result) => (value === undefined ? "–" : format(value)),
    })),
    {
      title: "Runs",
      is: "number",
      cell: ({ runIds }) =>
        runIds.map((runId, at) => (
          <a key={runId} class="chip" href={`/runs/${runId}`}>
            Run {at + 1}
          </a>
        )),
    },
  ];
  return (
    <>
      <Problem title="The battery failed" message={error} />
      {warnings.length > 0 && <p class="warning">{warnings.join("\n")}</p>}
      <Card>
        <Grid
          label="Combinations"
          rows={results.map((result, at) => ({ ...result, number: at + 1 }))}
          columns={columns}
        />
        {status === "running" && (
          <p class="card-foot">
            <span class="muted">Cancelling its current run stops the battery.</span>
            <a href="/runs?status=running&text=battery">See that run</a>
          </p>
        )}
      </Card>
      {isDrawn && (
        <>
          <Loaded from={comparison}>
            {(found) =>
              found && (
                <>
                  <Card title={found.title}>
                    <RowsGrid plain label="Comparison" of={found} />
                  </Card>
                  <Drawing svg={found.svg} title={found.title} file={`${name}-results`} />
                </>
              )
            }
          </Loaded>
          <Loaded from={picture}>
            {(svg) => <Drawing svg={svg} title="Time of each combination" file={`${name}-times`} />}
          </Loaded>
        </>
      )}
    </>
  );
}

function Combination({ of }: { of: CombinationResult }): JSX.Element {
  return (
    <>
      {labelOf(of)}
      {of.error && <p class="error">{of.error}</p>}
    </>
  );
}
