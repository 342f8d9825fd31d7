import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { TopLevelSpec } from "vega-lite";
import { assertDefined, unique } from "../../lib/base/collections.js";
import { drawPng } from "../../lib/charts/draw.js";
import { BLUE, FONT, INK, STYLE } from "../../lib/charts/style.js";
import type { Benchmark } from "./benchmark.js";
import { ratio } from "./format.js";
import { ROOT } from "./paths.js";
import { type Result, savedResults } from "./results.js";

const CHART = join(ROOT, ".cache", "bench", "chart.png");
const ORANGE = "#d1701c";
const OUTCOMES = ["Shoal is faster", "The peer is faster"];
const TICKS = [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50];

export const chart: Benchmark<never> = {
  description: "draw the saved results, in .cache/bench/chart.png",
  flags: {},

  async run(): Promise<void> {
    const results = (await savedResults()).filter(
      ({ contenders }) => contenders[0]?.name === "Shoal" && contenders.length > 1,
    );
    if (results.length === 0) throw new Error("No result has been saved yet: run a benchmark first.");
    await writeFile(CHART, await drawPng(specOf(results)));
    console.log(`Drew ${CHART} from:\n${results.map(({ title }) => `  ${title}`).join("\n")}`);
  },
};

function specOf(results: readonly Result[]): TopLevelSpec {
  const values = results.flatMap(({ name, contenders: [ours, ...peers] }) =>
    peers.map((peer) => {
      const speed = peer.seconds / assertDefined(ours).seconds;
      const outcome = OUTCOMES[speed >= 1 ? 0 : 1];
      return { work: `${name}, against ${peer.name}`, peer: peer.name, speed, outcome, figure: ratio(speed) };
    }),
  );
  const rowsOf = (peer: string): number => values.filter((value) => value.peer === peer).length;
  values.sort((a, b) => rowsOf(b.peer) - rowsOf(a.peer) || a.peer.localeCompare(b.peer) || b.speed - a.speed);
  const ratios = values.flatMap(({ speed }) => [speed, 1]);
  const domain = [Math.min(...ratios) / 1.3, Math.max(...ratios) * 1.3];
  const width = 480;
  const x = {
    type: "quantitative",
    scale: { type: "log", domain, nice: false },
    axis: { values: TICKS, format: "~g" },
    title: "The peer's time divided by Shoal's (logarithmic)",
  } as const;
  const y = {
    field: "work",
    type: "nominal",
    sort: null,
    title: null,
    axis: { ticks: false, domain: false, labelLimit: 400, labelPadding: 8 },
  } as const;
  const color = {
    field: "outcome",
    type: "nominal",
    scale: { domain: OUTCOMES, range: [BLUE, ORANGE] },
    legend: { title: null, orient: "bottom" },
  } as const;
  return {
    title: {
      text: "Shoal against its peers",
      subtitle: `Further right is faster. On ${unique(results.map(({ machine }) => machine)).join(" and ")}.`,
    },
    data: { values },
    width,
    height: { step: 26 },
    config: { ...STYLE, font: FONT },
    layer: [
      { mark: { type: "bar", height: 14 }, encoding: { y, x: { ...x, field: "speed" }, x2: { datum: 1 }, color } },
      { mark: { type: "rule", color: "#888" }, encoding: { x: { ...x, datum: 1 } } },
      {
        mark: { type: "text", align: "left", x: width + 10, fontSize: 12, color: INK },
        encoding: { y, text: { field: "figure" } },
      },
    ],
  };
}
