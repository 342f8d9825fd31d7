import type { Channel } from "./chart.js";

export const WIDTH = 720;
export const INK = "#222";
export const BLUE = "#2f6fb0";
export const FONT = "DejaVu Sans, Verdana, sans-serif";

export const LABELS = { labelFontSize: 12, labelLimit: 320 };

/** The part of a configuration that Vega and Vega-Lite read alike. */
export const STYLE = {
  padding: 16,
  background: "white",
  title: { anchor: "start", fontSize: 17, color: INK, subtitleFontSize: 12, subtitleColor: "#555", offset: 16 },
  axis: { ...LABELS, titleFontSize: 13, titleFontWeight: "normal", titlePadding: 10, gridColor: "#e6e6e6" },
  legend: { ...LABELS, titleFontSize: 12, titleFontWeight: "normal", titleLimit: 240 },
} as const;

export function titleWithUnit({ column, title = column, unit }: Channel): string {
  return unit ? `${title} (${unit})` : title;
}
