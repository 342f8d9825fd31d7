import type { JSX } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import type { RunDetail, TaskBar } from "../../api.js";
import { capitalized, formatCount, formatSeconds, formatSize } from "../format.js";
import { here, useLocation } from "../location.js";
import { useResource } from "../server.js";
import { Grid, type GridColumn } from "../ui/grid.js";
import { Card } from "../ui/layout.js";
import { Empty, Loaded } from "../ui/states.js";
import { type Bar, bandsOf, KINDS } from "./lanes.js";
import { Timeline } from "./timeline.js";

const TASKS_LISTED = 10;

const COLUMNS: readonly GridColumn<Bar>[] = [
  { title: "Task", cell: ({ stage, task }) => `${stage + 1}.${task}` },
  { title: "Kind", cell: ({ kind }) => <span class={`key ${kind}`}>{capitalized(kind)}</span> },
  { title: "Tries", is: "number", cell: ({ tries }) => tries },
  { title: "Rows out", is: "number", cell: ({ rows }) => formatCount(rows) },
  { title: "Read", is: "number", cell: ({ bytesRead }) => formatSize(bytesRead) },
  { title: "Peak memory", is: "number", cell: ({ peakMemoryBytes }) => formatSize(peakMemoryBytes) },
  { title: "Time", is: "number", cell: ({ seconds }) => formatSeconds(seconds) },
];

/** `done` is how many of the run's tasks have finished. */
export function Tasks({ run, done }: { run: RunDetail; done: number }): JSX.Element {
  const chosen = Number(useLocation().searchParams.get("stage"));
  const [asked, setAsked] = useState(done);
  const tasks = useResource<TaskBar[]>(`/runs/${run.runId}/tasks?done=${asked}`);
  // Never restart a request that is under way: in a large run, tasks finish faster than they can be fetched.
  useEffect(() => {
    if (!tasks.loading) setAsked(done);
  }, [done, tasks.loading]);
  const bands = useMemo(
    () => bandsOf((tasks.data ?? []).filter(({ stage }) => !chosen || stage + 1 === chosen)),
    [tasks.data, chosen],
  );
  const bars = bands.flatMap((band) => band.bars);
  const notable = bars
    .sort((a, b) => Number(a.kind === "usual") - Number(b.kind === "usual") || b.seconds - a.seconds)
    .slice(0, TASKS_LISTED);
  const legend = KINDS.filter((kind) => bars.some((bar) => bar.kind === kind)).map((kind) => (
    <span key={kind} class={`key ${kind}`}>
      {capitalized(kind)} {formatCount(bars.filter((bar) => bar.kind === kind).length)}
    </span>
  ));

  return (
    <Card
      title={chosen ? `Tasks of stage ${chosen}` : "Tasks"}
      aside={
        <div class="row">
          {tasks.data && legend}
          {chosen > 0 && <a href={here({ stage: undefined })}>All stages</a>}
        </div>
      }
    >
      <Loaded from={{ ...tasks, loading: false }}>
        {() =>
          bands.length === 0 ? (
            <Empty title="No task of this stage has finished" />
          ) : (
            <>
              <Timeline bands={bands} />
              <details>
                <summary>Tasks that stand out, and the slowest</summary>
                <Grid label="Tasks that stand out" rows={notable} columns={COLUMNS} />
              </details>
            </>
          )
        }
      </Loaded>
    </Card>
  );
}
