import { scheme } from "vega";
import { assertDefined, indexes } from "../../base/collections.js";
import type { MapChart } from "../chart.js";
import { titleWithUnit } from "../style.js";

/** Colours for values, and the Vega scale and legend that explain them. */
export interface Palette<Value = never> {
  colourOf(value: Value): string;
  readonly scale: object;
  readonly legend: object;
}

export const NO_VALUE = "#e9ebee";

const STEPS = 256;
const MOST_NAMES = 10;
const OTHER = "#9aa0a6";

/** Each but `diverging` grows steadily lighter or darker, so it also reads in grey and without colour vision. */
const STOPS: Record<NonNullable<MapChart["ramp"]>, readonly string[]> = {
  viridis: ["#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725"],
  heat: ["#fff5b0", "#fecc5c", "#fd8d3c", "#e3341f", "#8c0026"],
  terrain: ["#1f5c45", "#4f8a4b", "#a3ab5c", "#d9bf8c", "#fdf6ec"],
  blues: ["#f0f7ff", "#b3d3ec", "#62a8d6", "#2372b5", "#08306b"],
  diverging: ["#2166ac", "#92c5de", "#fbfbf7", "#f4a582", "#b2182b"],
};

export function numberPalette(chart: MapChart, values: ArrayLike<number>): Palette<number> {
  const sample = (count: number): string[] =>
    indexes(count).map((at) => along(STOPS[chart.ramp ?? "viridis"], at / (count - 1)));
  const title = chart.value && titleWithUnit(chart.value);
  const { classes } = chart;
  if (classes) {
    const colours = sample(classes.length);
    const labels = classes.map(({ from, name }, at) => {
      const to = classes[at + 1]?.from;
      return `${name} (${at === 0 ? `under ${to}` : to === undefined ? `${from} or more` : `${from} to ${to}`})`;
    });
    return {
      colourOf: (value) =>
        assertDefined(
          colours[
            Math.max(
              0,
              classes.findLastIndex(({ from }) => value >= from),
            )
          ],
        ),
      ...swatches(title, labels.toReversed(), colours.toReversed()),
    };
  }
  const [low, high] = chart.range ?? rangeOf(values, chart.ramp === "diverging");
  const colours = sample(STEPS);
  return {
    colourOf: (value) =>
      assertDefined(colours[Math.round((STEPS - 1) * Math.max(0, Math.min(1, (value - low) / (high - low))))]),
    scale: { type: "linear", domain: [low, high], zero: false, range: sample(17), interpolate: "rgb" },
    legend: { title, type: "gradient", gradientLength: 220, gradientThickness: 16, tickCount: 6 },
  };
}

/** The commonest names get a colour each. */
export function namePalette(chart: MapChart, names: readonly string[]): Palette<string> {
  const counts = new Map<string, number>();
  for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1);
  const shown = [...counts]
    .sort(([, a], [, b]) => b - a)
    .slice(0, counts.size > MOST_NAMES ? MOST_NAMES - 1 : MOST_NAMES)
    .map(([name]) => name)
    .sort();
  const colours = (scheme("tableau10") as string[]).slice(0, shown.length);
  const rest = counts.size > shown.length ? [`${counts.size - shown.length} others`] : [];
  return {
    colourOf: (name) => colours[shown.indexOf(name)] ?? OTHER,
    ...swatches(chart.value && titleWithUnit(chart.value), [...shown, ...rest], [...colours, OTHER]),
  };
}

/** The colour at a fraction of the way through a ramp, as `#rrggbb`. */
function along(stops: readonly string[], fraction: number): string {
  const place = fraction * (stops.length - 1);
  const [from, to] = [Math.floor(place), Math.ceil(place)].map((at) =>
    Buffer.from(assertDefined(stops[at]).slice(1), "hex"),
  );
  const mixed = assertDefined(from).map((level, at) =>
    Math.round(level + (assertDefined(to?.[at]) - level) * (place % 1)),
  );
  return `#${Buffer.from(mixed).toString("hex")}`;
}

export function swatches(title: string | undefined, labels: string[], colours: string[]): Omit<Palette, "colourOf"> {
  return {
    scale: { type: "ordinal", domain: labels, range: colours },
    legend: {
      title,
      symbolType: "square",
      symbolSize: 260,
      symbolStrokeColor: "#666",
      symbolStrokeWidth: 0.5,
      rowPadding: 4,
    },
  };
}

function rangeOf(values: ArrayLike<number>, aroundZero: boolean): [number, number] {
  let [low, high] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (let at = 0; at < values.length; at++) {
    const value = values[at] as number;
    if (!Number.isFinite(value)) continue;
    low = Math.min(low, value);
    high = Math.max(high, value);
  }
  if (low > high) return [0, 1];
  if (aroundZero) [low, high] = [Math.min(low, -high), Math.max(high, -low)];
  return low < high ? [low, high] : [low, low + Math.max(1, Math.abs(low))];
}
