import { JobError } from "../../base/errors.js";
import { formatCount } from "../../base/words.js";
import { metresPerUnit, resolveCrs } from "../../crs/crs.js";
import type { Crs } from "../../crs/definition.js";
import { type Transformer, transformer } from "../../crs/transform.js";
import { fixed } from "../scalogram/shapes.js";
import { FONT, INK } from "../style.js";
import type { Frame } from "./frame.js";

/** The scale and orientation at the centre of a map. */
interface Ground {
  readonly metresPerPixel: number;
  /** Degrees clockwise from the top of the map. */
  readonly north: number;
}

const METRES_PER_DEGREE = 111_195;
const RADIANS = Math.PI / 180;
const TEXT = { font: FONT, fontSize: 12, fill: INK, align: "center" };

/** A scale bar and a north arrow, in a row from (0, `top`). Without a CRS neither is known. */
export async function groundMarks(frame: Frame, crs: Crs, top: number): Promise<object[]> {
  const { metresPerPixel, north } = await groundOf(frame, crs);
  const most = 160 * metresPerPixel;
  const power = 10 ** Math.floor(Math.log10(most));
  const metres = Number((power * ([5, 2].find((times) => times * power <= most) ?? 1)).toPrecision(1));
  const length = metres / metresPerPixel;
  const [amount, unit] = metres >= 1000 ? [metres / 1000, "km"] : [metres, "m"];
  const half = (at: number, fill: string): object =>
    fixed("rect", {
      x: (at * length) / 2,
      y: top + 16,
      width: length / 2,
      height: 6,
      fill,
      stroke: INK,
      strokeWidth: 0.8,
    });
  const arrow = { x: frame.width - 14, y: top + 12 };
  return [
    half(0, INK),
    half(1, "white"),
    fixed("text", { ...TEXT, x: 0, y: top + 11, text: "0" }),
    fixed("text", { ...TEXT, x: length, y: top + 11, text: `${amount < 1 ? amount : formatCount(amount)} ${unit}` }),
    fixed("path", { ...arrow, path: "M0,-14L7,12L0,6L-7,12Z", angle: north, fill: INK }),
    fixed("text", { ...TEXT, x: arrow.x - 22, y: arrow.y + 5, text: "N", fontSize: 14, fontWeight: "bold" }),
  ];
}

/** Measured on the ground, because a projection's metres and its north can be far from the true ones. */
async function groundOf({ left, right, bottom, top, width }: Frame, crs: Crs): Promise<Ground> {
  const [x, y, step] = [(left + right) / 2, (bottom + top) / 2, (right - left) / width];
  const toDegrees = await degreesOf(crs);
  const [[longitude, latitude], next] = [toDegrees(x, y), toDegrees(x + step, y)];
  const turn = ((next[0] - longitude + 540) % 360) - 180;
  const [east, north] = [turn * Math.cos(latitude * RADIANS), next[1] - latitude];
  const metresPerPixel = Math.hypot(east, north) * METRES_PER_DEGREE;
  if (metresPerPixel > 0 && Math.abs(latitude) < 89.9)
    return { metresPerPixel, north: Math.atan2(north, east) / RADIANS };
  return { metresPerPixel: step * (metresPerUnit(crs) ?? METRES_PER_DEGREE), north: 0 };
}

async function degreesOf(crs: Crs): Promise<Transformer> {
  if (crs.geographic) return (x, y) => [x, y];
  try {
    return transformer(crs, await resolveCrs("+proj=longlat +R=6371000"));
  } catch (error) {
    if (!(error instanceof JobError)) throw error;
    return () => [Number.NaN, Number.NaN];
  }
}
