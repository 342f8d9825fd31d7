import type { JSX } from "preact";
import type { StageSummary } from "../../../runs/records.js";
import type { RunDetail, StageNode } from "../../api.js";
import { plural } from "../format.js";
import { here, useLocation } from "../location.js";
import { Card, Scroller } from "../ui/layout.js";

const BOX = { width: 176, height: 88 };
const GAP = { x: 40, y: 14 };

interface Placed extends StageNode {
  readonly x: number;
  readonly y: number;
}

export function StageGraph({ run }: { run: RunDetail }): JSX.Element {
  const chosen = useLocation().searchParams.get("stage");
  const nodes = layOut(run.graph);
  const width = Math.max(0, ...nodes.map(({ x }) => x + BOX.width));
  const height = Math.max(0, ...nodes.map(({ y }) => y + BOX.height));
  const edges = nodes.flatMap((to) =>
    nodes.filter(({ stage }) => to.after.includes(stage)).map((from) => edge(from, to)),
  );
  return (
    <Card title="Stages">
      <Scroller label="Graph of the stages">
        <div class="graph" style={{ width: `${width}px`, height: `${height}px` }}>
          <svg width={width} height={height} aria-hidden="true">
            <path d={edges.join("")} />
          </svg>
          {nodes.map(({ stage, label, summary, x, y }) => {
            const isChosen = chosen === String(stage + 1);
            return (
              <a
                key={stage}
                class={`node ${stateOf(run, stage, summary)}`}
                style={{ left: `${x}px`, top: `${y}px`, width: `${BOX.width}px`, height: `${BOX.height}px` }}
                href={here({ stage: isChosen ? undefined : stage + 1 })}
                aria-current={isChosen}
                title={label}
              >
                <span class="spread">
                  <strong>Stage {stage + 1}</strong>
                  <small>{summary ? plural(summary.tasks, "task") : "not begun"}</small>
                </span>
                <span class="label">{label}</span>
                <progress aria-hidden="true" value={summary?.tasksDone ?? 0} max={summary?.tasks ?? 1} />
              </a>
            );
          })}
        </div>
      </Scroller>
    </Card>
  );
}

function stateOf({ error, status }: RunDetail, stage: number, summary: StageSummary | undefined): string {
  if (error?.stage === stage) return "failed";
  if (!summary) return "waiting";
  return summary.tasksDone === summary.tasks ? "succeeded" : status;
}

/** Each stage lies to the right of all those that it reads, and level with the first of them if there is room. */
function layOut(graph: readonly StageNode[]): Placed[] {
  const placed: Placed[] = [];
  for (const node of graph) {
    const sources = placed.filter(({ stage }) => node.after.includes(stage));
    const x = Math.max(0, ...sources.map((source) => source.x + BOX.width + GAP.x));
    let y = sources[0]?.y ?? 0;
    while (placed.some((other) => other.x === x && other.y === y)) y += BOX.height + GAP.y;
    placed.push({ ...node, x, y });
  }
  return placed;
}

/** An edge that passes other stages is routed through the gap beneath them. */
function edge(from: Placed, to: Placed): string {
  const bend = (x: number, start: number, end: number): string =>
    `C${x + GAP.x / 2} ${start} ${x + GAP.x / 2} ${end} ${x + GAP.x} ${end}`;
  const [left, right] = [from.x + BOX.width, to.x - GAP.x];
  const [start, end] = [from.y + BOX.height / 2, to.y + BOX.height / 2];
  if (left === right) return `M${left} ${start}${bend(left, start, end)}`;
  const beneath = Math.min(from.y, to.y) + BOX.height + GAP.y / 2;
  return `M${left} ${start}${bend(left, start, beneath)}H${right}${bend(right, beneath, end)}`;
}
