import type { JSX } from "preact";
import type { JobForm, RunLine, RunPage } from "../../api.js";
import { capitalized, formatSeconds, formatTime, formatUsd } from "../format.js";
import { go, here, useLocation } from "../location.js";
import { useResource } from "../server.js";
import { Grid, type GridColumn } from "../ui/grid.js";
import { Card, Page, Status } from "../ui/layout.js";
import { Empty, Loaded } from "../ui/states.js";

const STATUSES = ["running", "succeeded", "failed", "cancelled"];

const COLUMNS: readonly GridColumn<RunLine>[] = [
  { title: "Job", cell: ({ runId, job }) => <a href={`/runs/${runId}`}>{job}</a> },
  { title: "Status", cell: ({ status }) => <Status of={status} /> },
  { title: "Run", is: "minor", cell: ({ runId }) => <code class="muted">{runId}</code> },
  { title: "Trigger", is: "minor", cell: ({ trigger }) => trigger },
  { title: "Started", is: "minor", cell: ({ startedAt }) => formatTime(startedAt) },
  { title: "Duration", is: "number", cell: ({ seconds }) => formatSeconds(seconds) },
  { title: "Cost", is: "number", cell: ({ cost }) => `${cost.billed ? "" : "≈ "}${formatUsd(cost.usd)}` },
];

export function RunsPage(): JSX.Element {
  const { search, searchParams: query } = useLocation();
  const page = useResource<RunPage>(`/runs${search}`, {
    delay: query.has("text") ? 150 : 0,
    refresh: ({ runs }) => (runs.some(({ status }) => status === "running") ? 1000 : 3000),
  });
  const jobs = useResource<JobForm[]>("/jobs").data ?? [];
  const filter = (name: string): object => ({
    value: query.get(name) ?? "",
    onInput: ({ target }: Event) =>
      go(here({ [name]: (target as HTMLInputElement).value, before: undefined }), { replace: true }),
  });

  return (
    <Page title="Runs" lead="Everything that has run in this lake, newest first.">
      <search class="filters">
        <input type="search" aria-label="Search runs" placeholder="Search by id, job or trigger" {...filter("text")} />
        <select aria-label="Job" {...filter("job")}>
          <option value="">Any job</option>
          {jobs.map(({ name }) => (
            <option key={name}>{name}</option>
          ))}
        </select>
        <select aria-label="Status" {...filter("status")}>
          <option value="">Any status</option>
          {STATUSES.map((status) => (
            <option key={status} value={status}>
              {capitalized(status)}
            </option>
          ))}
        </select>
      </search>
      <Loaded from={page}>
        {({ runs, older }) =>
          runs.length === 0 ? (
            <NoRuns filtered={search !== ""} />
          ) : (
            <Card>
              <Grid label="Runs" rows={runs} columns={COLUMNS} />
              <div class="card-foot">
                <span class="muted">
                  Costs are at list prices.
                  {runs.some(({ cost }) => !cost.billed) && " ≈ is what a stack would have cost."}
                </span>
                {query.has("before") && <a href={here({ before: undefined })}>Newest</a>}
                {older && <a href={here({ before: older })}>Older</a>}
              </div>
            </Card>
          )
        }
      </Loaded>
    </Page>
  );
}

function NoRuns({ filtered }: { filtered: boolean }): JSX.Element {
  if (filtered) return <Empty title="No run fits these filters" action={["/runs", "Show all runs"]} />;
  return (
    <Empty title="No runs yet" action={["/new", "Start a run"]}>
      Start one here, or try <code>shoal demo</code> in a terminal: its runs appear as they begin.
    </Empty>
  );
}
