/** What a cell's format makes of its number. */
export type Meaning = "number" | "date" | "timestamp" | "time" | "duration";

const DAY_MS = 86_400_000;
/** Excel counts a 29 February 1900 that never was. */
const FALSE_LEAP_DAY = 60;
const YEAR_10000 = Date.UTC(10_000, 0);

/** ECMA-376, part 1, 18.8.30. Those from 27 on are East Asian and Thai. */
const BUILT_IN: readonly (readonly [from: number, to: number, Meaning])[] = [
  [14, 17, "date"],
  [18, 21, "time"],
  [22, 22, "timestamp"],
  [32, 33, "time"],
  [27, 36, "date"],
  [46, 46, "duration"],
  [45, 47, "time"],
  [50, 58, "date"],
  [71, 74, "date"],
];

export function meaningOf(id: number, code: string | undefined): Meaning {
  if (code === undefined) return BUILT_IN.find(([from, to]) => id >= from && id <= to)?.[2] ?? "number";
  const [unquoted = ""] = code.replace(/"[^"]*"|[\\_*]./g, "").split(";");
  if (/\[(h+|m+|s+)\]/i.test(unquoted)) return "duration";
  const letters = unquoted.replace(/\[[^\]]*\]|general|am\/pm/gi, "");
  if (/[hs]/i.test(letters)) return /[dy]/i.test(letters) ? "timestamp" : "time";
  return /[dmy]/i.test(letters) ? "date" : "number";
}

/** To the millisecond, which is all that Excel shows. A format hides nothing: a date keeps any time of day. */
export function timeText(serial: number, meaning: Exclude<Meaning, "number">, from1904: boolean): string {
  const milliseconds = Math.round(serial * DAY_MS);
  const iso = (time: number): string =>
    new Date(time)
      .toISOString()
      .replace("T", " ")
      .replace(/(\.000)?Z$/, "");
  const epoch = from1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, serial >= 0 && serial < FALSE_LEAP_DAY ? 31 : 30);
  if (!(Math.abs(milliseconds) < YEAR_10000 - epoch) || epoch + milliseconds < Date.UTC(1000, 0)) return String(serial);
  if (
    meaning === "duration" ||
    (meaning !== "date" && serial >= 0 && serial < 1 && (meaning === "time" || !from1904))
  ) {
    const length = Math.abs(milliseconds);
    return `${serial < 0 ? "-" : ""}${String(Math.floor(length / 3_600_000)).padStart(2, "0")}${iso(length).slice(13)}`;
  }
  const text = iso(epoch + milliseconds);
  const real = !from1904 && Math.floor(serial) === FALSE_LEAP_DAY ? `1900-02-29${text.slice(10)}` : text;
  return meaning === "date" ? real.replace(" 00:00:00", (midnight) => (real.length === 19 ? "" : midnight)) : real;
}
