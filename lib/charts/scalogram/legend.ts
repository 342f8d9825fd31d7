import { FONT, INK, LABELS } from "../style.js";
import { FRAME, fixed } from "./shapes.js";

/** The same for every series, so that two charts can be compared. White noise has a mean power of 1. */
export const LEVELS = [0.5, 1, 2, 4, 8, 16, 32];
/** Below the first level, then from each. None is so dark as to hide the contour. */
export const COLOURS = ["#ffffff", "#fff7c2", "#fee38b", "#fec255", "#fd983c", "#f7662f", "#de3226", "#ab1640"];
export const CONTOUR = { stroke: INK, strokeWidth: 1.2, strokeJoin: "round" };
export const CONE = { fill: "#7c8798", fillOpacity: 0.35 };

const SWATCH = { width: 40, height: 14 };
const ROW = 20;
const KEY_LEFT = 420;

/** Vega's own legend would space the levels by their values, and crowd all but the last. */
export function legendMarks(): object[] {
  const text = (x: number, row: number, words: string, align = "left"): object =>
    fixed("text", {
      x,
      y: row * ROW + SWATCH.height / 2,
      text: words,
      align,
      baseline: "middle",
      font: FONT,
      fontSize: LABELS.labelFontSize,
    });
  const swatch = (x: number, row: number, style: object): object =>
    fixed("rect", { x, y: row * ROW, ...SWATCH, ...style });
  const key = (row: number, words: string, style: object): object[] => [
    swatch(KEY_LEFT, row, style),
    text(KEY_LEFT + SWATCH.width + 8, row, words),
  ];
  return [
    text(0, 0, "Power, in units of the series' variance"),
    ...COLOURS.map((fill, index) => swatch(index * SWATCH.width, 1, { fill, stroke: FRAME, strokeWidth: 0.5 })),
    ...LEVELS.map((level, index) => text((index + 1) * SWATCH.width, 2, String(level), "center")),
    ...key(0, "Significant at 95%", { ...CONTOUR, cornerRadius: SWATCH.height / 2 }),
    ...key(1, "Cone of influence", CONE),
  ];
}
