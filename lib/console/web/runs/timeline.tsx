import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { indexes } from "../../../base/collections.js";
import { formatSeconds, formatSize, plural } from "../format.js";
import { type Band, type Bar, KINDS } from "./lanes.js";

/** In a band's own coordinates, which are stretched to fit. A lane is 1 high. */
const WIDTH = 1000;
const LANE_PIXELS = 14;
const TALLEST_BAND = 180;
const MOST_TICKS = 6;

/** A band is four paths, whatever its number of tasks. */
export function Timeline({ bands }: { bands: readonly Band[] }): JSX.Element {
  const [pointedAt, setPointedAt] = useState<Bar>();
  const drawing = useMemo(() => {
    const bars = bands.flatMap((band) => band.bars);
    const first = bands.length > 1 ? 0 : (bars[0]?.start ?? 0);
    const span = bars.reduce((last, { start, seconds }) => Math.max(last, start + seconds - first), 0.001);
    const xOf = (seconds: number): number => ((seconds - first) / span) * WIDTH;

    const draw = ({ stage, lanes, bars }: Band): JSX.Element => {
      const height = Math.min(TALLEST_BAND, lanes * LANE_PIXELS);
      const shape = ({ start, seconds, lane, kind }: Bar): string => {
        // Among thousands of lanes, one that stands out must still be some pixels high.
        const thick = Math.max(0.8, kind === "usual" ? 0 : (3 * lanes) / height);
        const width = Math.max(kind === "usual" ? 0.3 : 2, (seconds / span) * WIDTH - 1);
        return `M${xOf(start).toFixed(1)} ${lane + 0.1}h${width.toFixed(1)}v${thick}h-${width.toFixed(1)}z`;
      };
      const point = ({ currentTarget, clientX, clientY }: PointerEvent): void => {
        const box = (currentTarget as Element).getBoundingClientRect();
        const [x, lane] = [((clientX - box.left) / box.width) * WIDTH, ((clientY - box.top) / box.height) * lanes];
        setPointedAt(
          bars.find((bar) => bar.lane === Math.floor(lane) && xOf(bar.start) <= x && x <= xOf(bar.start + bar.seconds)),
        );
      };
      return (
        <div key={stage} class="band">
          <span>Stage {stage + 1}</span>
          <svg
            role="img"
            aria-label={`${plural(bars.length, "task")}, up to ${lanes} at once`}
            viewBox={`0 0 ${WIDTH} ${lanes}`}
            preserveAspectRatio="none"
            height={height}
            onPointerMove={point}
            onPointerLeave={() => setPointedAt(undefined)}
          >
            {KINDS.map((kind) => (
              <path
                key={kind}
                class={kind}
                d={bars
                  .filter((bar) => bar.kind === kind)
                  .map(shape)
                  .join("")}
              />
            ))}
          </svg>
        </div>
      );
    };
    return (
      <>
        {bands.map(draw)}
        <div class="axis" aria-hidden="true">
          {ticks(first, span).map((tick) => (
            <span key={tick} style={{ left: `${(100 * xOf(tick)) / WIDTH}%` }}>
              {Number(tick.toPrecision(10))} s
            </span>
          ))}
        </div>
      </>
    );
  }, [bands]);

  return (
    <div class="timeline">
      {drawing}
      <p class="muted caption">
        {pointedAt
          ? describe(pointedAt)
          : "Point at a task for its figures. Choose a stage in the graph to enlarge it."}
      </p>
    </div>
  );
}

function ticks(first: number, span: number): number[] {
  const power = 10 ** Math.floor(Math.log10(span / MOST_TICKS));
  const step = power * ([1, 2, 5].find((times) => span / (times * power) <= MOST_TICKS) ?? 10);
  return indexes(MOST_TICKS + 1)
    .map((index) => (Math.ceil(first / step) + index) * step)
    .filter((tick) => tick < first + 0.97 * span);
}

function describe({ stage, task, seconds, rows, bytesRead, tries }: Bar): string {
  const figures = [formatSeconds(seconds), plural(rows, "row"), `${formatSize(bytesRead)} read`, `try ${tries}`];
  return `Task ${stage + 1}.${task}: ${figures.join(" · ")}`;
}
