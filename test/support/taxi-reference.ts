// The taxi rules by brute force, to check the jobs against. It shares no code with them and uses no DuckDB.
// Times stay as "YYYY-MM-DD HH:MM:SS" text, which sorts correctly and has no time zone. Quoted fields are not read.

export const DROP_REASONS = [
  "malformed",
  "missing_id",
  "no_duration",
  "payment_type",
  "no_charge",
  "off_grid",
  "no_movement",
] as const;
export type DropReason = (typeof DROP_REASONS)[number];

/** A row of table `trips`, with its money in cents. */
export interface Trip {
  medallion: string;
  hack_license: string;
  pickup_at: string;
  dropoff_at: string;
  duration_s: number;
  pickup_lon: number;
  pickup_lat: number;
  dropoff_lon: number;
  dropoff_lat: number;
  payment_type: string;
  fare: bigint;
  tip: bigint;
  total: bigint;
  pickup_x: number;
  pickup_y: number;
  dropoff_x: number;
  dropoff_y: number;
  weekday: number;
  month: string;
}

export interface Cleaned {
  read: number;
  kept: number;
  dropped: Record<DropReason, number>;
  trips: Trip[];
}

export type When = { at: string } | { month: string; weekday: string; time: string };

export interface Route {
  rank: number;
  pickup_x: number;
  pickup_y: number;
  dropoff_x: number;
  dropoff_y: number;
  trips: number;
}

export interface Area {
  rank: number;
  x: number;
  y: number;
  profit: number;
  empty_taxis: number;
  score: number;
}

// Exact numbers

const PLACES = 30;
const ONE = 10n ** BigInt(PLACES);

/** The number times 10^30, or undefined if the text is no plain decimal. */
function exact(text: string): bigint | undefined {
  const [, sign, whole = "", fraction = ""] = /^([+-]?)(\d*)(?:\.(\d*))?$/.exec(text) ?? [];
  if (whole + fraction === "") return undefined;
  return BigInt(`${sign}${whole}${fraction.padEnd(PLACES, "0").slice(0, PLACES)}`);
}

/** Halves go away from zero. */
function divideRounding(dividend: bigint, divisor: bigint): bigint {
  return (2n * dividend + (dividend < 0n ? -divisor : divisor)) / (2n * divisor);
}

function cents(text: string): bigint | undefined {
  const amount = exact(text);
  return amount === undefined ? undefined : divideRounding(amount * 100n, ONE);
}

// The grid

const WEST = exact("-74.916578") as bigint;
const NORTH = exact("41.477182778") as bigint;
const CELL_WIDTH = exact("0.005986") as bigint;
const CELL_HEIGHT = exact("0.004491556") as bigint;

function cellOf(lonText: string, latText: string): { x: number; y: number } | undefined {
  const lon = exact(lonText);
  const lat = exact(latText);
  // BigInt division is a floor only for what is not negative, so the west and north are ruled out first.
  if (lon === undefined || lat === undefined || lon < WEST || lat > NORTH) return undefined;
  const x = Number((lon - WEST) / CELL_WIDTH) + 1;
  const y = Number((NORTH - lat) / CELL_HEIGHT) + 1;
  return x <= 300 && y <= 300 ? { x, y } : undefined;
}

// Wall-clock time

const MINUTE_MS = 60_000;
const DAY_MS = 24 * 60 * MINUTE_MS;
const WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

const toMs = (time: string): number => Date.parse(`${time.replace(" ", "T")}Z`);
const toText = (ms: number): string => new Date(ms).toISOString().slice(0, 19).replace("T", " ");
const isTime = (text: string): boolean => !Number.isNaN(toMs(text)) && toText(toMs(text)) === text;
const weekdayOf = (ms: number): number => (new Date(ms).getUTCDay() + 6) % 7;

/** Tests whether a time lies in [end - minutes, end]. */
function windowBefore(end: string, minutes: number): (time: string) => boolean {
  const start = toText(toMs(end) - minutes * MINUTE_MS);
  return (time) => start <= time && time <= end;
}

// Cleaning

const COLUMNS = [
  "medallion",
  "hack_license",
  "pickup_datetime",
  "dropoff_datetime",
  "trip_time_in_secs",
  "trip_distance",
  "pickup_longitude",
  "pickup_latitude",
  "dropoff_longitude",
  "dropoff_latitude",
  "payment_type",
  "fare_amount",
  "surcharge",
  "mta_tax",
  "tip_amount",
  "tolls_amount",
  "total_amount",
] as const;
type Column = (typeof COLUMNS)[number];

function cleanRow(fields: string[], header: readonly string[]): Trip | DropReason {
  if (fields.length !== header.length) return "malformed";
  const field = (name: Column): string => fields[header.indexOf(name)] ?? "";

  const pickup_at = field("pickup_datetime");
  const dropoff_at = field("dropoff_datetime");
  const fare = cents(field("fare_amount"));
  const tip = cents(field("tip_amount"));
  const total = cents(field("total_amount"));
  if (!isTime(pickup_at) || !isTime(dropoff_at) || !/^[+-]?\d+$/.test(field("trip_time_in_secs"))) return "malformed";
  if (fare === undefined || tip === undefined || total === undefined) return "malformed";

  if (field("medallion") === "" || field("hack_license") === "") return "missing_id";

  const duration_s = Number(field("trip_time_in_secs"));
  if (dropoff_at <= pickup_at || duration_s <= 0) return "no_duration";

  const payment_type = field("payment_type").toUpperCase();
  if (payment_type !== "CSH" && payment_type !== "CRD") return "payment_type";

  if (total <= 0n) return "no_charge";

  const from = cellOf(field("pickup_longitude"), field("pickup_latitude"));
  const to = cellOf(field("dropoff_longitude"), field("dropoff_latitude"));
  if (!from || !to) return "off_grid";

  const same = (a: Column, b: Column): boolean => exact(field(a)) === exact(field(b));
  if (same("pickup_longitude", "dropoff_longitude") && same("pickup_latitude", "dropoff_latitude"))
    return "no_movement";

  return {
    medallion: field("medallion"),
    hack_license: field("hack_license"),
    pickup_at,
    dropoff_at,
    duration_s,
    pickup_lon: Number(field("pickup_longitude")),
    pickup_lat: Number(field("pickup_latitude")),
    dropoff_lon: Number(field("dropoff_longitude")),
    dropoff_lat: Number(field("dropoff_latitude")),
    payment_type,
    fare,
    tip,
    total,
    pickup_x: from.x,
    pickup_y: from.y,
    dropoff_x: to.x,
    dropoff_y: to.y,
    weekday: weekdayOf(toMs(pickup_at)),
    month: pickup_at.slice(0, 7),
  };
}

export function clean(csvText: string): Cleaned {
  const lines = csvText.split(/\r?\n/).filter((line) => line !== "");
  const firstLine = (lines[0] ?? "").split(",").map((name) => name.trim().toLowerCase());
  const hasHeader = COLUMNS.some((name) => firstLine.includes(name));
  const header = hasHeader ? firstLine : COLUMNS;
  const missing = COLUMNS.filter((name) => !header.includes(name));
  if (missing.length > 0) throw new Error(`Missing columns: ${missing.join(", ")}`);

  const rows = lines.slice(hasHeader ? 1 : 0);
  const dropped = Object.fromEntries(DROP_REASONS.map((reason) => [reason, 0])) as Record<DropReason, number>;
  const trips: Trip[] = [];
  for (const row of rows) {
    const result = cleanRow(row.split(","), header);
    if (typeof result === "string") dropped[result]++;
    else trips.push(result);
  }
  return { read: rows.length, kept: trips.length, dropped, trips };
}

// Queries

/** One T of a query. `areaWeight` is in quarters, to keep the sums whole. */
interface Moment {
  end: string;
  routeWeight: number;
  areaWeight: bigint;
}

function momentsOf(trips: readonly Trip[], when: When): Moment[] {
  if ("at" in when) return [{ end: toText(toMs(when.at)), routeWeight: 1, areaWeight: 4n }];

  const weekday = WEEKDAYS.indexOf(when.weekday.toLowerCase());
  if (weekday < 0) throw new Error(`Unknown weekday: ${when.weekday}`);
  // A window that holds a dropoff ends on the dropoff's date or, across midnight, on the next.
  const dropoffDates = [...new Set(trips.map((trip) => trip.dropoff_at.slice(0, 10)))].map((date) =>
    toMs(`${date} 00:00`),
  );
  return [...new Set(dropoffDates.flatMap((date) => [date, date + DAY_MS]))]
    .filter((date) => weekdayOf(date) === weekday)
    .map((date) => {
      const n = Math.abs(date - toMs(`${when.month}-01 00:00`)) / DAY_MS;
      return {
        end: toText(toMs(`${toText(date).slice(0, 10)} ${when.time}`)),
        routeWeight: n < 30 ? 2 : 1,
        areaWeight: n < 7 ? 4n : n < 14 ? 3n : n < 21 ? 2n : n < 28 ? 1n : 0n,
      };
    });
}

function ranked<Row>(rows: Row[], top: number): (Row & { rank: number })[] {
  return rows.slice(0, top).map((row, index) => ({ rank: index + 1, ...row }));
}

export function routes(trips: readonly Trip[], when: When, top = 10): Route[] {
  const byRoute = new Map<string, Omit<Route, "rank">>();
  for (const { end, routeWeight } of momentsOf(trips, when)) {
    const inWindow = windowBefore(end, 30);
    for (const { pickup_at, dropoff_at, pickup_x, pickup_y, dropoff_x, dropoff_y } of trips) {
      if (!inWindow(pickup_at) || !inWindow(dropoff_at)) continue;
      const key = [pickup_x, pickup_y, dropoff_x, dropoff_y].join();
      byRoute.set(key, {
        pickup_x,
        pickup_y,
        dropoff_x,
        dropoff_y,
        trips: (byRoute.get(key)?.trips ?? 0) + routeWeight,
      });
    }
  }
  const ordered = [...byRoute.values()].sort(
    (a, b) =>
      b.trips - a.trips ||
      a.pickup_x - b.pickup_x ||
      a.pickup_y - b.pickup_y ||
      a.dropoff_x - b.dropoff_x ||
      a.dropoff_y - b.dropoff_y,
  );
  return ranked(ordered, top);
}

function lastDropoffFirst(a: Trip, b: Trip): number {
  return (
    toMs(b.dropoff_at) - toMs(a.dropoff_at) ||
    toMs(b.pickup_at) - toMs(a.pickup_at) ||
    a.dropoff_x - b.dropoff_x ||
    a.dropoff_y - b.dropoff_y
  );
}

/** The last trip of each taxi that is empty at `end`. */
function emptyTaxis(trips: readonly Trip[], end: string): Trip[] {
  const inWindow = windowBefore(end, 30);
  const lastTrips = new Map<string, Trip>();
  for (const trip of trips.filter((trip) => inWindow(trip.dropoff_at)).sort(lastDropoffFirst)) {
    if (!lastTrips.has(trip.medallion)) lastTrips.set(trip.medallion, trip);
  }
  const pickups = trips.filter((trip) => inWindow(trip.pickup_at));
  return [...lastTrips.values()].filter(
    (last) => !pickups.some((next) => next.medallion === last.medallion && next.pickup_at > last.dropoff_at),
  );
}

export function areas(trips: readonly Trip[], when: When, top = 10): Area[] {
  // Each sum is weighted by date.
  type Sums = { x: number; y: number; cents: bigint; trips: bigint; empty: bigint };
  const cells = new Map<string, Sums>();
  const sumsOf = (x: number, y: number): Sums => {
    const sums = cells.get(`${x},${y}`) ?? { x, y, cents: 0n, trips: 0n, empty: 0n };
    cells.set(`${x},${y}`, sums);
    return sums;
  };

  let activeDates = 0n;
  for (const { end, areaWeight } of momentsOf(trips, when)) {
    const inLast15 = windowBefore(end, 15);
    const inLast30 = windowBefore(end, 30);
    if (trips.some((trip) => inLast30(trip.dropoff_at))) activeDates += areaWeight;
    for (const trip of trips.filter((trip) => inLast15(trip.dropoff_at))) {
      const sums = sumsOf(trip.pickup_x, trip.pickup_y);
      sums.cents += areaWeight * (trip.fare + trip.tip);
      sums.trips += areaWeight;
    }
    for (const trip of emptyTaxis(trips, end)) sumsOf(trip.dropoff_x, trip.dropoff_y).empty += areaWeight;
  }

  const scored = [...cells.values()]
    .filter((sums) => sums.trips > 0n)
    .map(({ x, y, cents, trips, empty }) => {
      // profit / (empty_taxis + 1) as one fraction, so that it is rounded exactly.
      const dividend = cents * activeDates;
      const divisor = 100n * trips * (empty + activeDates);
      const area = {
        x,
        y,
        profit: Number(cents) / Number(100n * trips),
        empty_taxis: Number(empty) / Number(activeDates),
        score: Number(dividend) / Number(divisor),
      };
      return { area, millionths: divideRounding(dividend * 1_000_000n, divisor) };
    })
    .sort((a, b) => Number(b.millionths - a.millionths) || a.area.x - b.area.x || a.area.y - b.area.y);
  return ranked(
    scored.map(({ area }) => area),
    top,
  );
}
