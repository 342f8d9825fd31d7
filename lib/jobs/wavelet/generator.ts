import { Random } from "../random.js";
import { requireWholeNumber } from "../whole-number.js";

export interface GenerateRainfallOptions {
  /** How many cells of the grid. */
  points: number;
  /** How many calendar years, from 1 January of `startYear`. */
  years: number;
  startYear: number;
  seed: number;
}

const DAY_MS = 86_400_000;
// Filled row by row from the south-west corner of Mato Grosso: 2,760 points make 48 by 58.
const GRID = { south: -18.125, west: -61.625, spacing: 0.25, columns: 48 };
// With more, the last row would lie beyond 50 degrees north, where TRMM ends.
const MAX_POINTS = 273 * GRID.columns;
// A shower is log-normal: its median in millimetres by season, and the deviation of its logarithm.
const SHOWER = { dry: 3, wet: 9, spread: 0.95 };

/**
 * Generated daily rainfall in the TRMM layout: one line for each day and point, day by day, with no header.
 * The same options always give the same bytes.
 */
export function generateRainfall(options: GenerateRainfallOptions): Iterable<Uint8Array> {
  requireWholeNumber("points", options.points, 1, MAX_POINTS);
  requireWholeNumber("startYear", options.startYear, 1000, 9999);
  requireWholeNumber("years", options.years, 1, 10_000 - options.startYear);
  requireWholeNumber("seed", options.seed, 0, Number.MAX_SAFE_INTEGER);
  return { [Symbol.iterator]: () => dailyFiles(options) };
}

function* dailyFiles({ points, years, startYear, seed }: GenerateRainfallOptions): Generator<Uint8Array> {
  const random = new Random(seed);
  const cells = Array.from({ length: points }, (_, index) => new Cell(index, random));
  const end = Date.UTC(startYear + years, 0);
  for (let time = Date.UTC(startYear, 0); time < end; time += DAY_MS) {
    const day = new Date(time);
    const date = day.toISOString().slice(0, 10);
    const season = wetness(day);
    const lines = cells.map((cell) => {
      const rain = longDecimal(cell.nextRain(season));
      return `${date};${cell.coordinates};${rain};${cell.id};${periodIds(cell.id, day)}\n`;
    });
    yield Buffer.from(lines.join(""), "latin1");
  }
}

/** One grid point, whose days are wet or dry by a Markov chain, so that both come in spells. */
class Cell {
  readonly id: number;
  readonly coordinates: string;
  private readonly random: Random;
  /** How rainy it is, against an average cell. */
  private readonly climate: number;
  private raining = false;

  constructor(index: number, random: Random) {
    const latitude = GRID.south + Math.floor(index / GRID.columns) * GRID.spacing;
    const longitude = GRID.west + (index % GRID.columns) * GRID.spacing;
    this.id = index + 1;
    this.coordinates = `${longDecimal(latitude)};${longDecimal(longitude)}`;
    this.random = random;
    this.climate = random.between(0.7, 1.3);
  }

  /** The next day's rain in millimetres. */
  nextRain(season: number): number {
    const chance = this.raining ? 0.35 + 0.45 * season : this.climate * (0.03 + 0.45 * season);
    this.raining = this.random.fraction() < chance;
    if (!this.raining) return 0;
    const median = this.climate * (SHOWER.dry + (SHOWER.wet - SHOWER.dry) * season);
    // TRMM stores single precision.
    return Math.fround(median * Math.exp(SHOWER.spread * this.random.bell()));
  }
}

/** From 0 in mid-July, the heart of the dry season, to 1 in mid-January. */
function wetness(day: Date): number {
  const sincePeak = (day.getTime() - Date.UTC(day.getUTCFullYear(), 0, 15)) / DAY_MS;
  return (1 + Math.cos((2 * Math.PI * sincePeak) / 365.25)) / 2;
}

/** For month, semester and year. The digits are run together as in the published data, so they collide. */
function periodIds(location: number, day: Date): string {
  const year = day.getUTCFullYear();
  const month = day.getUTCMonth() + 1;
  return `${location}${month}${year};${location}${Math.ceil(month / 6)}${year};${location}${year}`;
}

/** Long enough that a row takes about 100 bytes, as a published one does. */
function longDecimal(value: number): string {
  return value.toFixed(14);
}
