/** A date is in days since 1970. */
export type Cell = string | number | boolean | null;

export type CellType = "string" | "boolean" | "int" | "tenths" | "double" | "date";

/** One of the ways in which AEMET writes a value. */
export interface Form {
  /** The columns that it fills, by what they add to the field's name. */
  readonly parts: Readonly<Record<string, CellType>>;
  /** A cell for each part, or undefined if the text is not in this form. */
  read(text: string): readonly Cell[] | undefined;
}

export const DAY_MS = 86_400_000;

const MONTHS = ["ene", "feb", "mar", "abr", "may", "jun", "jul", "ago", "sep", "oct", "nov", "dic"];
/** A variable wind, and no reading. */
const NO_DIRECTION = ["99", "88"];

function single(type: CellType, read: (text: string) => Cell | undefined): Form {
  return { parts: { "": type }, read: (text) => allOf(read(text)) };
}

function allOf(...cells: (Cell | undefined)[]): Cell[] | undefined {
  return cells.includes(undefined) ? undefined : (cells as Cell[]);
}

function numberIn(pattern: RegExp, text: string): number | undefined {
  return pattern.test(text) ? Number(text.replace(",", ".")) : undefined;
}

const readTenths = (text: string): number | undefined => numberIn(/^-?\d{1,5}([.,]\d0*)?$/, text);

function readDirection(code: string): number | null | undefined {
  return NO_DIRECTION.includes(code) ? null : numberIn(/^([012]?\d|3[0-6])$/, code);
}

/** Days since 1970, if the date exists. */
function readDate(text: string): number | undefined {
  const date = new Date(`${text}T00:00Z`);
  // 30 February parses, as a day in March.
  return date.toJSON()?.slice(0, 10) === text ? date.getTime() / DAY_MS : undefined;
}

export const text = single("string", (text) => text);
export const tenths = single("tenths", readTenths);
export const whole = single("int", (text) => numberIn(/^-?\d{1,9}([.,]0+)?$/, text));
/** In tens of degrees. */
export const direction = single("int", readDirection);

/** `Varias` says that the extreme was reached more than once. */
export const time = single("string", (text) =>
  text === "Varias" ? null : /^(([01]\d|2[0-3]):[0-5]\d|24:00)$/.exec(text)?.[0],
);
export const hour = single("int", (text) => (text === "Varias" ? null : numberIn(/^([01]?\d|2[0-4])$/, text)));

export const date = single("date", readDate);

/** `2014-1` is the month's first day. */
export const month = single("date", (text) => readDate(`${text.replace(/-(\d)$/, "-0$1")}-01`));

/** `2014-13` is the whole of 2014. */
export const year = single("date", (text) => readDate(text.replace(/-13$/, "-01-01")));

/** `Ip` is a trace, under 0.1 mm. `Acum` is rain that a later day's reading includes. */
export const rain: Form = {
  parts: { "": "tenths", _trace: "boolean" },
  read(text) {
    if (text === "Acum") return [null, null];
    return text === "Ip" ? [0, true] : allOf(readTenths(text), false);
  },
};

/** `21.4(03)`: a month's extreme, and its day. A month without rain has `0.0(--)`. */
export function onDay(form: Form): Form {
  return dated(form, { _day: "int" }, (day) => allOf(readDay(day)));
}

/** `39.7(10/ago)`: a year's extreme, and its day and month. */
export function onDate(form: Form): Form {
  return dated(form, { _day: "int", _month: "int" }, (when) => {
    const [, day = "", name = ""] = /^(\d+)\/(\w+)$/.exec(when) ?? [];
    return allOf(readDay(day), MONTHS.indexOf(name.toLowerCase()) + 1 || undefined);
  });
}

const readDay = (text: string): number | undefined => numberIn(/^(0?[1-9]|[12]\d|3[01])$/, text);

function dated(form: Form, parts: Form["parts"], readWhen: Form["read"]): Form {
  const undated = Object.keys(parts).map(() => null);
  return {
    parts: { ...form.parts, ...parts },
    read(text) {
      const [, value = text, when = "--"] = /^(.*)\((.*)\)$/.exec(text) ?? [];
      const [cells, dateCells] = [form.read(value), when === "--" ? undated : readWhen(when)];
      return cells && dateCells && [...cells, ...dateCells];
    },
  };
}

/** `28/25.8`: from 280 degrees, at 25.8 m/s. */
export const gust: Form = {
  parts: { "": "tenths", _dir: "int" },
  read(text) {
    const [, code = "", speed = ""] = /^(\d+)\/(.*)$/.exec(text) ?? [];
    const tens = readDirection(code);
    return allOf(readTenths(speed), tens && tens * 10);
  },
};

/** `413515N`: degrees, minutes, seconds and hemisphere. */
function angle(hemispheres: string, limit: number): Form {
  const pattern = new RegExp(`^(\\d{2,3})([0-5]\\d)([0-5]\\d)([${hemispheres}])$`);
  return single("double", (text) => {
    const [, degrees, minutes, seconds, hemisphere] = pattern.exec(text) ?? [];
    const size = Number(degrees) + Number(minutes) / 60 + Number(seconds) / 3600;
    if (!(size <= limit)) return undefined;
    return hemisphere === hemispheres[0] ? size : -size;
  });
}

export const latitude = angle("NS", 90);
export const longitude = angle("EW", 180);
