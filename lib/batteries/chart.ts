import type { TopLevelSpec } from "vega-lite";
import { unique } from "../base/collections.js";
import { formatCount, plural } from "../base/words.js";
import { BLUE, FONT, STYLE } from "../charts/style.js";
import { type CombinationResult, labelOf, resultsOf, seriesOf } from "./results.js";
import type { BatteryRecord } from "./store.js";

interface Measure {
  readonly field: keyof CombinationResult;
  readonly title: string;
  readonly format: string;
}

const MEASURES: readonly Measure[] = [
  { field: "seconds", title: "Seconds", format: "~r" },
  { field: "rowsPerSecond", title: "Rows a second", format: ",~r" },
  { field: "efficiency", title: "Efficiency per worker", format: ".0%" },
];

const FIELDS = [...MEASURES.map(({ field }) => field), "workers", "fastest", "slowest"] as const;

/** As many as there are colours. */
const MOST_LINES = 10;
const MOST_BARS = 150;
const PANEL = 240;
const LONGEST_LABEL = 800;

/**
 * Lines over the number of workers if that varies, or else a bar for each combination. Pure, so it runs in a browser.
 */
export function batterySpec(record: BatteryRecord): TopLevelSpec {
  const { name, job, repeats = 1 } = record.definition;
  const results = resultsOf(record);
  const workers = unique(results.flatMap((result) => result.workers ?? []));
  const series = unique(results.map(seriesOf));
  const asLines = workers.length > 1 && series.length <= MOST_LINES;
  const shown = asLines ? results : results.slice(0, MOST_BARS);
  const values = shown.map((result) => ({
    ...Object.fromEntries(FIELDS.map((field) => [field, result[field]])),
    series: seriesOf(result) || job,
    label: workers.length > 1 ? labelOf(result) : seriesOf(result) || job,
    note: result.failed > 0 && result.succeeded === 0 ? "failed" : "",
  }));
  const labels = values.map(({ label }) => label);
  const measures = MEASURES.filter(({ field }, index) => index === 0 || shown.some((result) => result[field]));
  const failed = record.runs.filter((run) => run.status === "failed").length;
  const subtitle = [
    `${job} on ${record.machine}`,
    repeats > 1 && `Means of ${repeats} runs, with a line from the fastest to the slowest`,
    failed > 0 && `${plural(failed, "run")} failed`,
    record.runs.length < record.total && `${formatCount(record.runs.length)} of ${plural(record.total, "run")} made`,
    shown.length < results.length && `The first ${MOST_BARS} of ${plural(results.length, "combination")}`,
  ].filter(Boolean);
  return {
    title: { text: name, subtitle },
    data: { values },
    hconcat: measures.map((measure) => (asLines ? lines(measure, workers, series.length > 1) : bars(measure, labels))),
    config: { ...STYLE, font: FONT, view: { stroke: null }, mark: { color: BLUE } },
  } as TopLevelSpec;
}

function amount({ field, title, format }: Measure): object {
  return { field, type: "quantitative", title, axis: { format, tickCount: 5 } };
}

function lines(measure: Measure, workers: readonly number[], coloured: boolean): object {
  const legend = { title: null, orient: "bottom", direction: "vertical", labelLimit: LONGEST_LABEL };
  // A log scale, because a sweep usually doubles the workers at each step.
  const scale = { type: "log", base: 2, nice: false, padding: 12 };
  const range = { mark: "rule", encoding: { y: amount({ ...measure, field: "fastest" }), y2: { field: "slowest" } } };
  return {
    width: PANEL,
    height: PANEL,
    encoding: {
      x: { field: "workers", type: "quantitative", title: "Workers", scale, axis: { values: workers, format: "d" } },
      ...(coloured && { color: { field: "series", type: "nominal", sort: null, legend } }),
    },
    layer: [
      { mark: { type: "line", point: true, strokeWidth: 1.5 }, encoding: { y: amount(measure) } },
      ...(measure.field === "seconds" ? [range] : []),
    ],
  };
}

function bars(measure: Measure, labels: readonly string[]): object {
  const isTime = measure.field === "seconds";
  const axis = isTime ? { title: null, labelLimit: LONGEST_LABEL } : null;
  const ofTime = [
    {
      mark: { type: "rule", color: "black" },
      encoding: { x: amount({ ...measure, field: "fastest" }), x2: { field: "slowest" } },
    },
    {
      mark: { type: "text", align: "left", x: 4, color: "#b3261e", fontSize: 12 },
      encoding: { text: { field: "note" } },
    },
  ];
  return {
    width: PANEL,
    height: { step: 20 },
    // A combination without a figure keeps its row, so that the panels line up.
    encoding: { y: { field: "label", type: "nominal", scale: { domain: labels }, axis } },
    layer: [{ mark: "bar", encoding: { x: amount(measure) } }, ...(isTime ? ofTime : [])],
  };
}
