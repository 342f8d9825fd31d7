import type { Crs } from "../../crs/definition.js";
import { WIDTH } from "../style.js";
import type { Palette } from "./palette.js";

export interface Extent {
  readonly left: number;
  readonly right: number;
  readonly bottom: number;
  readonly top: number;
}

/** What a map covers, and its size in pixels. */
export interface Frame extends Extent {
  readonly width: number;
  readonly height: number;
}

/** What is drawn inside the frame. */
export interface Layer {
  readonly frame: Frame;
  readonly marks: readonly object[];
  readonly palette?: Palette;
  /** Whether some of it has no value. */
  readonly hasGaps: boolean;
  /** Says what was left out. */
  readonly note?: string;
}

const LEAST_SIDE = 240;

/** Keeps true proportions at the map's centre. A thin extent is widened, to leave room for the axes' labels. */
export function frameFor({ left, right, bottom, top }: Extent, crs: Crs | undefined): Frame {
  const [x, y] = [(left + right) / 2, (bottom + top) / 2];
  const squeeze = crs?.geographic ? Math.max(0.1, Math.cos((y * Math.PI) / 180)) : 1;
  const sides = [(right - left) * squeeze, top - bottom];
  // One point has no extent.
  const perPixel = (Math.max(...sides) || (crs?.geographic ? 0.01 : 1000)) / WIDTH;
  const [width, height] = sides.map((side) => Math.max(LEAST_SIDE, side / perPixel)) as [number, number];
  const [across, up] = [(width * perPixel) / squeeze / 2, (height * perPixel) / 2];
  return {
    left: x - across,
    right: x + across,
    bottom: y - up,
    top: y + up,
    width: Math.round(width),
    height: Math.round(height),
  };
}

export function toPixels({ left, right, bottom, top, width, height }: Frame, x: number, y: number): [number, number] {
  return [((x - left) / (right - left)) * width, ((top - y) / (top - bottom)) * height];
}
