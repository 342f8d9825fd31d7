import type { Spec } from "vega";
import { assertDefined, indexes } from "../../base/collections.js";
import { plural } from "../../base/words.js";
import type { Scalogram } from "../chart.js";
import { BLUE, FONT, STYLE, titleWithUnit, WIDTH } from "../style.js";
import { COLOURS, CONE, CONTOUR, LEVELS, legendMarks } from "./legend.js";
import { constants, fixed, outlines, panel, scaled, through } from "./shapes.js";
import type { Surface } from "./surface.js";
import { periodTicks, timeline } from "./time.js";

const SERIES_HEIGHT = 110;
const POWER_HEIGHT = 320;
const SPECTRUM_WIDTH = 150;
const GAP = 24;
const POWER_TOP = SERIES_HEIGHT + GAP;
const LEGEND_TOP = POWER_TOP + POWER_HEIGHT + 56;

const LINE = { stroke: BLUE, strokeWidth: 1, strokeJoin: "round" };
const CONFIG = {
  ...STYLE,
  title: { ...STYLE.title, font: FONT, subtitleFont: FONT },
  axis: { ...STYLE.axis, labelFont: FONT, titleFont: FONT },
};

/** A Vega specification, laid out as figure 1 of Torrence and Compo (1998). Pure, and free of Node. */
export function scalogramSpec(chart: Scalogram, surface: Surface): Spec {
  const { series, bands, samples, power, columns } = surface;
  const { title: timeTitle, ...time } = timeline(surface.start, samples, chart.step);
  const periods = periodRange(surface);
  const ticks = periodTicks(...periods, chart.step);
  const periodAxis = { scale: "period", orient: "left", values: ticks.map(({ steps }) => steps) };
  const timeAxis = {
    scale: "time",
    orient: "bottom",
    tickCount: Math.min(8, samples - 1),
    labelFlush: true,
    labelOverlap: true,
    labelSeparation: 8,
  };
  const overNoise = power.map((value, cell) => value / assertDefined(bands[Math.floor(cell / columns)]).significance);
  return {
    title: { text: chart.title, subtitle: subtitleOf(chart, surface) },
    width: WIDTH + GAP + SPECTRUM_WIDTH,
    height: POWER_TOP + POWER_HEIGHT,
    // Copies, because Vega writes on the rows that it is given.
    data: [
      { name: "series", values: structuredClone(series) },
      { name: "bands", values: structuredClone(bands) },
      { name: "cone", values: coneOf(chart, surface) },
      { name: "levels", ...contoursOf(power, LEVELS, surface) },
      { name: "significant", ...contoursOf(overNoise, [1], surface) },
    ],
    scales: [
      { name: "time", ...time, range: [0, WIDTH] },
      { name: "step", domain: [0, samples - 1], range: [0, WIDTH] },
      { name: "value", domain: { data: "series", field: "value" }, range: [SERIES_HEIGHT, 0], zero: false, nice: true },
      { name: "period", type: "log", base: 2, domain: periods, range: [0, POWER_HEIGHT], clamp: true },
      { name: "periodLabel", type: "ordinal", domain: periodAxis.values, range: ticks.map(({ label }) => label) },
      { name: "power", domain: { data: "bands", field: "power" }, range: [0, SPECTRUM_WIDTH], nice: true },
      { name: "colour", type: "threshold", domain: LEVELS, range: COLOURS },
    ],
    marks: [
      {
        ...panel(0, 0, WIDTH, SERIES_HEIGHT),
        axes: [
          { scale: "value", orient: "left", tickCount: 4, title: titleWithUnit(chart.series), titleLimit: POWER_TOP },
          { ...timeAxis, labels: false, grid: true },
        ],
        marks: [through("line", "series", { x: scaled("step"), y: scaled("value") }, LINE)],
      },
      {
        ...panel(0, POWER_TOP, WIDTH, POWER_HEIGHT),
        axes: [
          {
            ...periodAxis,
            title: "Period",
            encode: { labels: { update: { text: { scale: "periodLabel", field: "value" } } } },
          },
          { ...timeAxis, title: timeTitle },
        ],
        marks: [
          outlines("levels", { fill: { scale: "colour", field: "contour.value" } }),
          through("area", "cone", { x: { field: "x" }, y: scaled("period") }, { ...CONE, y2: POWER_HEIGHT }),
          outlines("significant", constants(CONTOUR)),
        ],
      },
      {
        ...panel(WIDTH + GAP, POWER_TOP, SPECTRUM_WIDTH, POWER_HEIGHT),
        axes: [
          { ...periodAxis, labels: false, grid: true },
          { scale: "power", orient: "bottom", tickCount: 3, title: "Mean power" },
        ],
        marks: [through("line", "bands", { x: scaled("power"), y: scaled("period") }, { ...LINE, strokeWidth: 2 })],
      },
      { ...fixed("group", { y: LEGEND_TOP }), marks: legendMarks() },
    ],
    config: CONFIG,
  } as Spec;
}

function subtitleOf({ subtitle, step }: Scalogram, { name, start, samples, columns }: Surface): string[] {
  const which = `${name ? `${name}: ` : ""}${plural(samples, step)}${start ? ` from ${start}` : ""}`;
  const note =
    columns < samples && `Power is averaged over stretches of ${plural(Math.round(samples / columns), step)}`;
  return [subtitle, which, note].filter((line) => typeof line === "string");
}

/** A lone band is drawn an octave high. */
function periodRange({ bands }: Surface): [number, number] {
  const margin = bands.length > 1 ? 1 : Math.SQRT2;
  return [assertDefined(bands[0]).period / margin, assertDefined(bands.at(-1)).period * margin];
}

/** At each pixel, the period whose e-folding time just reaches the nearer end of the series. */
function coneOf({ eFolding }: Scalogram, { samples, bands }: Surface): object[] {
  const { scale, period } = assertDefined(bands[0]);
  return indexes(WIDTH + 1).map((x) => {
    const stepsToEnd = (Math.min(x, WIDTH - x) / WIDTH) * (samples - 1);
    return { x, period: ((stepsToEnd / eFolding) * period) / scale };
  });
}

/** The centres of the outer cells lie on the frame, so the edges along which Vega closes a contour are clipped away. */
function contoursOf(values: readonly number[], thresholds: readonly number[], { columns, bands }: Surface): object {
  const [across, down] = [WIDTH / (columns - 1), POWER_HEIGHT / (bands.length - 1 || 0.5)];
  return {
    values: [{ width: columns, height: bands.length, values }],
    transform: [{ type: "isocontour", thresholds, scale: [across, down], translate: [-across / 2, -down / 2] }],
  };
}
