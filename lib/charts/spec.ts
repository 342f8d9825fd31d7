import type { TopLevelSpec } from "vega-lite";
import { unique } from "../base/collections.js";
import type { Channel, Scale, XyChart } from "./chart.js";
import type { ChartData, Mark, MarkValue } from "./marks.js";
import { BLUE, FONT, INK, LABELS, STYLE, titleWithUnit, WIDTH } from "./style.js";

const HEIGHT = 360;
const ROW_HEIGHT = 20;
const AXIS_PADDING = 12;
/** Keeps the label of the outermost point off the axis. */
const LABEL_PADDING = 30;
/** With more, dots would hide their line. */
const MOST_DOTS = 200;
/** Whole numbers that lie further apart are names, such as postcodes, and not a sequence, such as years. */
const LONGEST_SEQUENCE = 150;

const CONFIG = { ...STYLE, font: FONT, view: { stroke: null }, mark: { color: BLUE } };

/** Pure, and free of Node, so that a browser can use it. A table's text only ever appears as data or as a title. */
export function vegaLiteSpec(chart: XyChart, data: ChartData): TopLevelSpec {
  const names = new Map(Object.entries(chart.label?.names ?? {}));
  const marks = data.marks.map((mark) => ({ ...mark, label: names.get(mark.label) ?? mark.label }));
  const note = data.note ?? (marks.length === 0 ? "No data" : undefined);
  const subtitle = [chart.subtitle, note].filter((line) => line !== undefined);
  const [x, y] = [xAxis(chart, data), yAxis(chart, data)];
  const shapes = { mark: shapeOf(chart, data), encoding: chart.colour && { color: legend(chart.colour, data) } };
  return {
    title: { text: chart.title, subtitle },
    width: WIDTH,
    height: chart.horizontal && marks.length > 0 ? { step: ROW_HEIGHT } : HEIGHT,
    data: { values: chart.mark === "bar" ? stacked(marks) : marks },
    encoding: chart.horizontal ? { x: y, y: x } : { x, y },
    layer: chart.mark === "bar" ? barLayers(chart, shapes) : [shapes, ...labels(chart, { dy: -10, color: INK })],
    config: CONFIG,
  } as TopLevelSpec;
}

function shapeOf({ mark, label }: XyChart, { scales, marks }: ChartData): object {
  if (mark === "line") return { type: "line", strokeWidth: 1.5, point: marks.length <= MOST_DOTS && { size: 24 } };
  if (mark === "point") return { type: "circle", size: marks.length <= 2 * MOST_DOTS ? 50 : 12, opacity: 0.75 };
  return { type: "bar", ...(label && { stroke: "white" }), ...(scales.x === "time" && { size: timeBarWidth(marks) }) };
}

/** Nearly the distance between the two closest bars. */
function timeBarWidth(marks: readonly Mark[]): number {
  const times = inOrder(marks.map(({ x }) => x)).map(Number);
  const closest = Math.min(...times.slice(1).map((time, index) => time - Number(times[index])));
  const room = (WIDTH * closest) / (Number(times.at(-1)) - Number(times[0]));
  return Math.max(0.5, Math.min(2 * AXIS_PADDING, 0.8 * room || Number.POSITIVE_INFINITY));
}

function barLayers(chart: XyChart, { mark, encoding }: { mark: object; encoding?: object }): object[] {
  const along = chart.horizontal ? "x" : "y";
  const bars = { mark, encoding: { ...encoding, [`${along}2`]: { field: "base" } } };
  return [bars, ...labels(chart, { color: "white" }, { [along]: { field: "middle", type: "quantitative" } })];
}

function labels({ label }: XyChart, style: object, position: object = {}): object[] {
  if (label === undefined) return [];
  return [{ mark: { type: "text", fontSize: 12, ...style }, encoding: { ...position, text: { field: "label" } } }];
}

/** Sets each part of a bar on the one before. Negative parts go downwards. */
function stacked(marks: readonly Mark[]): object[] {
  const ends = { up: new Map<MarkValue, number>(), down: new Map<MarkValue, number>() };
  return marks.map((mark) => {
    if (typeof mark.y !== "number") return { ...mark };
    const side = mark.y < 0 ? ends.down : ends.up;
    const base = side.get(mark.x) ?? 0;
    side.set(mark.x, base + mark.y);
    return { ...mark, base, middle: base + mark.y / 2, y: base + mark.y };
  });
}

function xAxis(chart: XyChart, { scales, marks }: ChartData): object {
  const values = marks.map(({ x }) => x);
  // A bar needs a width, which only a time axis can do without categories.
  const scale = chart.mark === "bar" && scales.x === "number" ? "category" : scales.x;
  const padding = chart.label && chart.mark !== "bar" ? LABEL_PADDING : AXIS_PADDING;
  const field = { field: "x", title: titleOf(chart.x), ...scaleOf(scale, values, padding) };
  if (scale !== "category") return { ...field, axis: { ...ticksOf(scale, values), grid: false } };
  const names = categories(values);
  const labelAngle = chart.horizontal || fitSideBySide(names) ? 0 : -60;
  const crowded = names.length * LABELS.labelFontSize > WIDTH;
  return { ...field, axis: { labelAngle, labelOverlap: !chart.horizontal && crowded } };
}

function yAxis(chart: XyChart, { scales, marks }: ChartData): object {
  const values = marks.map(({ y }) => y);
  const field = { field: "y", title: titleOf(chart.y), axis: ticksOf(scales.y, values), ...scaleOf(scales.y, values) };
  return chart.mark === "bar" ? { ...field, stack: null, scale: { zero: true } } : field;
}

function legend(channel: Channel, { scales, marks }: ChartData): object {
  const values = marks.map(({ colour }) => colour);
  const field = { field: "colour", title: titleOf(channel) };
  if (scales.colour === "category") {
    const domain = inOrder(values);
    return { ...field, type: "nominal", scale: { domain, scheme: domain.length > 10 ? "tableau20" : "tableau10" } };
  }
  const { type, scale } = scaleOf(scales.colour, values);
  return { ...field, type, scale: { ...scale, padding: 0, scheme: { name: "inferno", extent: [0.85, 0.1] } } };
}

function titleOf(channel: XyChart["y"]): string {
  return "count" in channel ? channel.title : titleWithUnit(channel);
}

function scaleOf(
  scale: Scale,
  values: readonly MarkValue[],
  padding: number = AXIS_PADDING,
): { type: string; scale: object } {
  if (scale === "category") return { type: "ordinal", scale: { domain: categories(values) } };
  // In UTC, or a date would move with the viewer's time zone.
  if (scale === "time") return { type: "temporal", scale: { type: "utc", padding } };
  return { type: "quantitative", scale: { zero: false, nice: false, padding } };
}

function ticksOf(scale: Scale, values: readonly MarkValue[]): object {
  if (scale !== "number") return {};
  const whole = values.every((value) => value === null || Number.isInteger(value));
  // Separators begin at five digits, so that a year has none.
  const labelExpr = "abs(datum.value) < 10000 ? replace(datum.label, ',', '') : datum.label";
  return { labelExpr, ...(whole && { tickMinStep: 1, format: ",d" }) };
}

/** A sequence of whole numbers keeps a place for those that are missing, so that a year with nothing shows. */
function categories(values: readonly MarkValue[]): MarkValue[] {
  const present = inOrder(values);
  const [first, last] = [Number(present[0]), Number(present.at(-1))];
  if (!present.every(Number.isInteger) || !(last - first < LONGEST_SEQUENCE)) return present;
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
}

function inOrder(values: readonly MarkValue[]): MarkValue[] {
  const distinct = unique(values);
  return distinct.some((value) => typeof value === "string")
    ? distinct
    : distinct.sort((a, b) => Number(a) - Number(b));
}

function fitSideBySide(names: readonly MarkValue[]): boolean {
  const characterWidth = 0.7 * LABELS.labelFontSize;
  return names.every((name) => String(name).length * characterWidth <= WIDTH / names.length);
}
