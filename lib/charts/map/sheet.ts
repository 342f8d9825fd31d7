import type { Spec } from "vega";
import { formatCount } from "../../base/words.js";
import { describeCrs, metresPerUnit } from "../../crs/crs.js";
import type { Crs } from "../../crs/definition.js";
import type { MapChart } from "../chart.js";
import { fixed } from "../scalogram/shapes.js";
import { FONT, INK, STYLE } from "../style.js";
import type { Layer } from "./frame.js";
import { groundMarks } from "./ground.js";
import { NO_VALUE, swatches } from "./palette.js";

const BELOW_AXIS = 56;

/** Puts a title, coordinates, a legend, a scale bar and north around a layer. `labels` say which date it is of. */
export async function sheetSpec(
  chart: MapChart,
  labels: readonly string[],
  crs: Crs | undefined,
  layer: Layer,
): Promise<Spec> {
  const { frame, marks, palette, hasGaps, note } = layer;
  const { left, right, bottom, top, width, height } = frame;
  const footer = [crs ? describeCrs(crs) : "The CRS is not stated", note].filter(Boolean).join(". ");
  const keys = Object.entries({
    colour: palette,
    gap: hasGaps && swatches(undefined, ["No data"], [NO_VALUE]),
  }).flatMap(([name, key]) => (key ? [{ name, ...key }] : []));
  // Vega has no font to measure with, and greatly overestimates the labels' width.
  const maxExtent = crs?.geographic
    ? 66
    : 16 + 7 * Math.max(4, ...[bottom, top].map((y) => formatCount(Math.round(y)).length));
  const outline = { x: 0, y: 0, width, height };
  const size = { width: { value: width }, height: { value: height } };
  return {
    width,
    height,
    padding: STYLE.padding,
    background: STYLE.background,
    config: {
      title: { ...STYLE.title, font: FONT, subtitleFont: FONT },
      axis: { ...STYLE.axis, labelFont: FONT, titleFont: FONT },
      legend: { ...STYLE.legend, labelFont: FONT, titleFont: FONT },
    },
    title: { text: [chart.title, ...labels].join(", "), subtitle: chart.subtitle, frame: "group" },
    scales: [
      { name: "x", domain: [left, right], range: "width", zero: false },
      { name: "y", domain: [bottom, top], range: "height", zero: false },
      ...keys.map(({ name, scale }) => ({ name, ...scale })),
    ],
    axes: [axisOf("x", width, crs), { ...axisOf("y", height, crs), maxExtent }],
    legends: keys.map(({ name, legend }) => ({ fill: name, titlePadding: 10, ...legend })),
    marks: [
      fixed("rect", { ...outline, fill: NO_VALUE }),
      { type: "group", clip: true, encode: { enter: size }, marks },
      fixed("rect", { ...outline, stroke: INK, strokeWidth: 0.8 }),
      ...(crs ? await groundMarks(frame, crs, height + BELOW_AXIS) : []),
      fixed("text", {
        x: 0,
        y: height + BELOW_AXIS + (crs ? 46 : 10),
        text: footer,
        font: FONT,
        fontSize: 11,
        fill: "#555",
        limit: 900,
      }),
    ],
  } as Spec;
}

function axisOf(scale: "x" | "y", pixels: number, crs: Crs | undefined): object {
  const common = {
    scale,
    orient: scale === "x" ? "bottom" : "left",
    tickCount: Math.max(2, Math.round(pixels / 130)),
    labelOverlap: true,
    labelSeparation: 8,
    grid: true,
    gridColor: INK,
    gridOpacity: 0.15,
    zindex: 1,
  };
  if (!crs) return { ...common, title: scale };
  if (!crs.geographic) {
    const metres = metresPerUnit(crs) ?? 1;
    const unit = metres === 1 ? " (m)" : Math.abs(metres - 0.3048) < 1e-4 ? " (ft)" : "";
    return { ...common, title: `${scale === "x" ? "Easting" : "Northing"}${unit}` };
  }
  const [below, above] = scale === "x" ? ["W", "E"] : ["S", "N"];
  const signal = `format(abs(datum.value), '~f') + '°' + (datum.value < 0 ? '${below}' : datum.value > 0 ? '${above}' : '')`;
  return {
    ...common,
    title: scale === "x" ? "Longitude" : "Latitude",
    encode: { labels: { update: { text: { signal } } } },
  };
}
