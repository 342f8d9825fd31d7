import type { JSX } from "preact";
import { sumOf } from "../../../base/collections.js";
import { removalText } from "../../../runs/removal-text.js";
import type { RunDetail } from "../../api.js";
import { formatCount, formatSeconds, formatSize, formatTime, formatUsd, plural } from "../format.js";
import { post, useAction, useResource } from "../server.js";
import { Card, Facts, Page, Status } from "../ui/layout.js";
import { Loaded, Problem } from "../ui/states.js";
import { Counters } from "./counters.js";
import { StageGraph } from "./stage-graph.js";
import { StageTable } from "./stage-table.js";
import { StepTable } from "./step-table.js";
import { Tasks } from "./tasks.js";

export function RunPage({ runId }: { runId: string }): JSX.Element {
  const detail = useResource<RunDetail>(`/runs/${runId}`, {
    refresh: ({ status }) => status !== "succeeded" && (status === "running" ? 700 : 5000),
  });
  const run = detail.data;
  const action = useAction();
  const button = (verb: string, text: string): JSX.Element => (
    <button
      type="button"
      aria-disabled={action.busy}
      onClick={() => action.perform(() => post(`/runs/${runId}/${verb}`).finally(detail.reload))}
    >
      {text}
    </button>
  );
  return (
    <Page
      title={run?.job ?? "Run"}
      up={["/runs", "Runs"]}
      badge={<span role="status">{run && <Status of={run.status} />}</span>}
      lead={run ? `${runId} · ${formatTime(run.startedAt)} · ${run.trigger}${attemptOf(run)}` : runId}
      actions={
        run && (
          <>
            {run.status === "running"
              ? button("cancel", "Cancel")
              : run.status !== "succeeded" && button("resume", "Resume")}
            {run.sql === undefined && !run.backfill && (
              <a class="button" href={`/new/${encodeURIComponent(run.job)}?from=${runId}`}>
                Run again
              </a>
            )}
          </>
        )
      }
    >
      <Problem message={action.error} />
      <Loaded from={detail}>{(loaded) => <Run run={loaded} />}</Loaded>
    </Page>
  );
}

function attemptOf({ attempts }: RunDetail): string {
  return attempts > 1 ? ` · attempt ${attempts}` : "";
}

function Run({ run }: { run: RunDetail }): JSX.Element {
  const { stages, steps, cost, warnings, outputs, params } = run;
  const total = (name: "tasks" | "tasksDone" | "bytesRead" | "bytesWritten"): number =>
    sumOf(stages, (stage) => stage[name]);
  const done = steps?.filter(({ status }) => status === "succeeded" || status === "skipped").length ?? 0;
  const figures: [string, string][] = steps
    ? [["Steps", `${formatCount(done)} / ${formatCount(steps.length)}`]]
    : [
        ["Tasks", `${formatCount(total("tasksDone"))} / ${formatCount(total("tasks"))}`],
        ["Read", formatSize(total("bytesRead"))],
        ["Written", formatSize(total("bytesWritten"))],
        ["Peak memory", formatSize(Math.max(0, ...stages.map((stage) => stage.peakMemoryBytes)))],
      ];
  return (
    <>
      <Cause run={run} />
      <Facts
        figures
        of={[
          ["Duration", formatSeconds(run.seconds)],
          ...figures,
          [
            cost.billed ? "Cost, at list prices" : "Cost on a stack",
            `${cost.billed ? "" : "≈ "}${formatUsd(cost.usd)}`,
          ],
        ]}
      />
      {warnings.length > 0 && (
        <details class="warning">
          <summary>{plural(warnings.length, "warning")}</summary>
          {warnings.map((warning) => (
            <p key={warning}>{warning}</p>
          ))}
        </details>
      )}
      {steps && <StepTable steps={steps} />}
      {run.graph.length > 0 && <StageGraph run={run} />}
      {total("tasksDone") > 0 && <Tasks run={run} done={total("tasksDone")} />}
      {run.graph.length > 0 && <StageTable graph={run.graph} />}
      {run.sql && (
        <Card title="SQL">
          <pre>{run.sql.trim()}</pre>
        </Card>
      )}
      <div class="halves">
        <Card title="Tables written">
          {outputs.length === 0 && (
            <p class="muted">A run publishes its tables when it succeeds, and nothing before.</p>
          )}
          {outputs.map((output) => (
            <div key={output.table}>
              <p class="spread">
                <a href={`/tables/${output.table}`}>{output.table}</a>
                <span class="muted">
                  {`${plural(output.rows, "row")} · ${plural(output.files, "file")} · ${formatSize(output.bytes)}`}
                </span>
              </p>
              {removalText(output) && <p class="muted">{removalText(output)}</p>}
            </div>
          ))}
        </Card>
        <Card title="Parameters">
          {Object.keys(params).length === 0 && <p class="muted">The job's defaults.</p>}
          <Facts of={Object.entries(params).map(([name, value]) => [name, <code>{JSON.stringify(value)}</code>])} />
        </Card>
      </div>
      {!steps && Object.keys(run.counters).length > 0 && <Counters run={run} />}
    </>
  );
}

function Cause({ run: { error, graph } }: { run: RunDetail }): JSX.Element | null {
  if (!error) return null;
  const { stage, task, message, trace } = error;
  const place =
    stage === undefined ? "" : ` of stage ${stage + 1} (${graph.find((node) => node.stage === stage)?.label})`;
  return (
    <Problem title={task === undefined ? "The run failed" : `Failed in task ${task}${place}`} message={message}>
      {trace && (
        <details>
          <summary>Stack trace</summary>
          <pre>{trace}</pre>
        </details>
      )}
    </Problem>
  );
}
