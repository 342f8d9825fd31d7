import type { TopLevelSpec } from "vega-lite";
import { indexes, unique } from "../../base/collections.js";
import type { GridChart } from "../grid-chart.js";
import { BLUE, FONT, INK, STYLE, titleWithUnit } from "../style.js";
import type { GridData, GridMark } from "./data.js";

const SIDE = 540;
const LEAST_CELLS = 8;
/** With more cells across, lines between them would not fit. */
const MOST_RULED = 90;
const MOST_LABELS = 30;
const MOST_TICKS = 12;

const at = (x: string, y: string): object => ({
  x: { field: x, type: "quantitative" },
  y: { field: y, type: "quantitative" },
});
const until = (x: string, y: string): object => ({ x2: { field: x }, y2: { field: y } });

/** Shows a square of the grid that holds all the marks. */
export function gridSpec(chart: GridChart, { marks: all, note }: GridData): TopLevelSpec {
  const marks = all.map((mark, index) => (index < MOST_LABELS ? mark : { ...mark, label: "" }));
  const xs = extentOf(marks.flatMap(({ x, toX }) => [x, toX]));
  const ys = extentOf(marks.flatMap(({ y, toY }) => [y, toY]));
  const cells = Math.max(LEAST_CELLS, xs.size + 2, ys.size + 2);
  const [left, top] = [firstCell(xs, cells), firstCell(ys, cells)];
  const axis = (title: string, first: number, reverse: boolean): object => ({
    type: "quantitative",
    scale: { domain: [first - 0.5, first + cells - 0.5], nice: false, zero: false, reverse },
    axis: { title, grid: false, format: "d", tickMinStep: 1, tickCount: Math.min(cells, MOST_TICKS), domain: false },
  });
  const [across, down] = chart.axes ?? chart.cell;
  const value = { field: "value", type: "quantitative", title: titleWithUnit(chart.value) };
  return {
    title: { text: chart.title, subtitle: [chart.subtitle, note].filter((line) => line !== undefined) },
    width: SIDE,
    height: SIDE,
    encoding: { x: axis(across, left, false), y: axis(down, top, true) },
    layer: [
      ruling(left, top, cells),
      ...(chart.to ? routes(marks, value, SIDE / cells) : squares(marks, value, SIDE / cells)),
    ],
    config: { ...STYLE, font: FONT, view: { stroke: "#ccc" } },
  } as TopLevelSpec;
}

function extentOf(numbers: readonly number[]): { least: number; size: number } {
  if (numbers.length === 0) return { least: 1, size: LEAST_CELLS };
  const least = Math.floor(Math.min(...numbers));
  return { least, size: Math.ceil(Math.max(...numbers)) - least + 1 };
}

function firstCell({ least, size }: { least: number; size: number }, cells: number): number {
  return least - Math.floor((cells - size) / 2);
}

function ruling(left: number, top: number, cells: number): object {
  const [x, y] = [left - 0.5, top - 0.5];
  const values = indexes(cells <= MOST_RULED ? cells : 0).flatMap((step) => [
    { x: x + step, y, toX: x + step, toY: y + cells },
    { x, y: y + step, toX: x + cells, toY: y + step },
  ]);
  return {
    data: { values },
    mark: { type: "rule", color: "#e6e6e6" },
    encoding: { ...at("x", "y"), ...until("toX", "toY") },
  };
}

function squares(marks: readonly GridMark[], value: object, cellPixels: number): object[] {
  const values = marks.map((mark) => ({
    ...mark,
    x: mark.x - 0.5,
    y: mark.y - 0.5,
    toX: mark.x + 0.5,
    toY: mark.y + 0.5,
  }));
  const color = { ...value, scale: { scheme: { name: "yelloworangered", extent: [0.15, 0.7] } } };
  return [
    { data: { values }, mark: "rect", encoding: { ...at("x", "y"), ...until("toX", "toY"), color } },
    // A label goes beside its cell if the cell is too small to hold it.
    labels(marks, cellPixels < 14 ? { align: "left", dx: cellPixels / 2 + 2 } : {}),
  ];
}

function routes(marks: readonly GridMark[], value: object, cellPixels: number): object[] {
  const staying = marks.filter(({ x, y, toX, toY }) => x === toX && y === toY);
  const arrows = marks.filter((mark) => !staying.includes(mark)).map((mark) => arrowOf(mark, 1 / cellPixels));
  const strokeWidth = {
    ...value,
    scale: { range: [0.5, 4], zero: true },
    legend: { symbolType: "stroke", symbolStrokeColor: BLUE, symbolSize: 400, values: keyOf(marks) },
  };
  const badge = { type: "point", fill: "white", stroke: BLUE, strokeWidth: 1, size: 340, opacity: 1 };
  const ring = { type: "point", color: BLUE, size: Math.max(400, (0.6 * cellPixels) ** 2), opacity: 0.7 };
  return [
    { data: { values: staying }, mark: ring, encoding: { ...at("x", "y"), strokeWidth } },
    {
      data: { values: arrows },
      mark: { type: "rule", color: BLUE, opacity: 0.7 },
      encoding: { ...at("startX", "startY"), ...until("toX", "toY"), strokeWidth },
    },
    {
      data: { values: arrows },
      mark: { type: "point", shape: "triangle", filled: true, color: BLUE, size: 200, opacity: 1 },
      encoding: { ...at("toX", "toY"), angle: { field: "angle", type: "quantitative", scale: null } },
    },
    { data: { values: labelled(arrows) }, mark: badge, encoding: at("x", "y") },
    labels([...staying, ...arrows], {}),
  ];
}

/** Shifts an arrow a little to its right, so that the reverse route does not hide it. `x` and `y` place its label. */
function arrowOf(mark: GridMark, pixel: number): GridMark & { startX: number; startY: number; angle: number } {
  const { x, y, toX, toY } = mark;
  const length = Math.hypot(toX - x, toY - y);
  const [alongX, alongY] = [(toX - x) / length, (toY - y) / length];
  const point = (along: number, aside: number): [number, number] => [
    x + along * alongX - aside * pixel * alongY,
    y + along * alongY + aside * pixel * alongX,
  ];
  const [[startX, startY], end, label] = [point(0, 4), point(length - 8 * pixel, 4), point(0.45 * length, 4)];
  const angle = (Math.atan2(alongX, -alongY) * 180) / Math.PI;
  return { ...mark, startX, startY, toX: end[0], toY: end[1], x: label[0], y: label[1], angle };
}

/** The least, the middle and the greatest value. */
function keyOf(marks: readonly GridMark[]): number[] {
  const values = unique(marks.map(({ value }) => value)).reverse();
  return values.filter((_, index) => [0, values.length >> 1, values.length - 1].includes(index));
}

function labelled(marks: readonly GridMark[]): GridMark[] {
  return marks.filter(({ label }) => label !== "");
}

function labels(marks: readonly GridMark[], style: object): object {
  const mark = { type: "text", fontSize: 11, fontWeight: "bold", color: INK, ...style };
  return { data: { values: labelled(marks) }, mark, encoding: { ...at("x", "y"), text: { field: "label" } } };
}
