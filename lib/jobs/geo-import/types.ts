import { type Element, mistake, NUMBER } from "./element.js";

const SHAPES = ["Point2D", "LineString", "Polygon", "MultiPolygon"] as const;
const TYPES = ["Integer", "CString", "Date", "TimeInstant", "FixedPrecision", ...SHAPES] as const;
const DAY_SECONDS = 86_400;

export const TYPE_FIELDS = ["type", "precision", "scale", "resolution"];

export interface ValueType {
  readonly name: (typeof TYPES)[number];
  readonly precision?: number;
  readonly scale?: number;
  /** Coordinates snap to it. */
  readonly resolution?: number;
}

/** Regular steps, with both ends included. A time is in seconds since 1970, and a point has two numbers. */
export interface Sampling {
  readonly start: readonly number[];
  readonly end: readonly number[];
  readonly resolution: number;
}

export const isShape = (type?: ValueType): boolean => SHAPES.some((shape) => shape === type?.name);
export const isTime = (type?: ValueType): boolean => type?.name === "Date" || type?.name === "TimeInstant";

export function describeType({ name, precision, scale, resolution }: ValueType): string {
  const settings = Object.entries({ precision, scale, resolution }).filter(([, value]) => value !== undefined);
  return settings.length > 0 ? `${name}(${settings.map((setting) => setting.join(" ")).join(", ")})` : name;
}

export function readType(element: Element, isSampled = false): ValueType | undefined {
  const name = element.choice("type", TYPES);
  const shape = name !== undefined && isShape({ name });
  const allowed = {
    precision: shape || name === "FixedPrecision",
    scale: name === "FixedPrecision",
    resolution: shape || isSampled,
  };
  for (const [field, isAllowed] of Object.entries(allowed)) {
    if (isAllowed || !element.child(field)) continue;
    throw mistake(
      element.at(field),
      name ? `expected no ${field} for the type ${name}` : `expected a type with ${field}`,
    );
  }
  const precision = element.whole("precision", 1, 38);
  if (name !== "FixedPrecision")
    return name && { name, precision, resolution: shape ? element.positive("resolution") : undefined };
  return { name, precision, scale: element.whole("scale", 0, element.need("precision", precision)) ?? 0 };
}

export function readSampling(element: Element, type: ValueType): Sampling {
  if (type.name === "CString" || (isShape(type) && type.name !== "Point2D"))
    throw mistake(element.at("type"), "expected a number, a time or Point2D as the type of a sampling");
  const [expected, read] = isTime(type)
    ? [
        type.name === "Date" ? "a date such as 2014-08-01" : "a time such as 2014-08-01 12:00:00",
        (text: string) => readTime(text, type),
      ]
    : [
        isShape(type) ? 'a point such as "500000 4700000"' : "a number",
        (text: string) => readNumbers(text, isShape(type) ? 2 : 1),
      ];
  const [start, end] = ["start", "end"].map((field) => element.need(field, element.parsed(field, expected, read))) as [
    number[],
    number[],
  ];
  const resolution = element.need("resolution", element.positive("resolution"));
  if (type.name === "Date" && resolution % DAY_SECONDS !== 0)
    throw mistake(element.at("resolution"), `expected whole days, in seconds, such as ${DAY_SECONDS}`);
  if (type.name === "TimeInstant" && resolution < 0.001)
    throw mistake(element.at("resolution"), "expected at least 0.001 seconds");
  if (type.name === "Integer" && ![resolution, ...start].every(Number.isInteger))
    throw mistake(element, "expected whole numbers for the start and resolution of an Integer");
  if (start.some((least, axis) => least > (end[axis] as number)))
    throw mistake(element.at("end"), "expected an end that is not before the start");
  return { start, end, resolution };
}

function readNumbers(text: string, count: number): number[] | undefined {
  const parts = text.replace(/^(point\s*)?\(\s*|\s*\)$/gi, "").split(/[\s,;]+/);
  return parts.length === count && parts.every((part) => NUMBER.test(part)) ? parts.map(Number) : undefined;
}

function readTime(text: string, { name }: ValueType): number[] | undefined {
  const [, year, month = "", day = "", clock, zone = "Z"] =
    /^(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[ T](\d\d:\d\d(?::\d\d(?:\.\d{1,3})?)?) ?(Z|[-+]\d\d:\d\d)?)?$/.exec(text) ?? [];
  const date = `${year}-${month.padStart(2, "0")}-${day.padStart(2, "0")}`;
  const seconds = Date.parse(`${date}T${clock ?? "00:00"}${zone}`) / 1000;
  const exists = year !== undefined && new Date(date).toJSON()?.startsWith(date) && !Number.isNaN(seconds);
  return exists && (name !== "Date" || seconds % DAY_SECONDS === 0) ? [seconds] : undefined;
}
