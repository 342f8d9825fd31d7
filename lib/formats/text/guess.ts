import { excerpt } from "../../base/words.js";
import { digitsOf, isInteger, widenedType } from "../../sql/widening.js";
import type { TableOptions } from "../records/options.js";
import { isNumber, isTime, type Spelling, type TextColumn } from "../values/column.js";
import { DOUBLE_DIGITS, NUMBER_DOUBT, PRINTED_DIGITS } from "../values/numbers.js";
import { DATE_DOUBT } from "../values/times.js";
import { DATE_KINDS, EXAMPLES, type Kind, NUMBER_KINDS, type Profile, type Profiles, type Values } from "./profile.js";

export interface Guess {
  readonly column: TextColumn;
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
}

interface Verdict {
  readonly type: string;
  readonly warning?: string;
}

const TEXT: Verdict = { type: "VARCHAR" };
const LEDGER_NEGATIVE = /^\(\d[\d., ]*\)$|^\d[\d., ]*-$/;
const DECIMAL_DIGITS = 38;
const DECIMAL_POINTS: readonly Kind[] = ["point", "commaGroupsAndPoint"];
const DECIMAL_COMMAS: readonly Kind[] = ["comma", "pointGroupsAndComma"];

/** Values whose reading may depend on others. */
export const LOCAL_FORMS: readonly Kind[] = [
  ...DECIMAL_COMMAS,
  "commaInDoubt",
  "commaGroups",
  "same",
  "dmy",
  "mdy",
  "open",
];

/** Chooses types and spellings that every value seen agrees with. */
export class Guesser {
  constructor(
    private readonly profiles: Profiles,
    private readonly options: TableOptions,
  ) {}

  /** For a column whose type is given. */
  spell(column: Omit<TextColumn, "spelling">): Guess {
    const profile = this.profileOf(column.name);
    const spelling = this.spellingOf(profile);
    const { point, comma, dateOrder } = spelling;
    const said = [
      isNumber(column.type) && comma === "decimal" && "decimal commas (--decimal)",
      isNumber(column.type) && holds(profile, "commaInDoubt") && comma === "thousands" && "1,234 is 1234 (--decimal)",
      isNumber(column.type) && point === "thousands" && "1.234 is 1234 (--decimal)",
      isTime(column.type) && dateOrder && `${dateOrder === "dmy" ? "day" : "month"} first (--date-order)`,
    ].filter(Boolean);
    const notes = said.length > 0 ? [`column ${column.name}: ${said.join("; ")}`] : [];
    return { column: { ...column, spelling }, notes, warnings: [] };
  }

  guess(name: string): Guess {
    const profile = this.profileOf(name);
    const { type, warning } = typeOf(profile, this.spellingOf(profile));
    const guess = this.spell({ name, type, guessed: true, exact: true, ...nanosecondsIn(profile, type) });
    const said = this.totalsIn(name) ?? warning;
    return { ...guess, warnings: said ? [`column ${name} ${said}`] : [] };
  }

  /** A report's row of totals would be counted twice in any sum. */
  private totalsIn(name: string): string | undefined {
    const [first] = this.profiles.columns.keys();
    const label = this.profileOf(name).get("text")?.total;
    if (name !== first || !label || !this.profiles.has(...NUMBER_KINDS)) return undefined;
    return `holds ${excerpt(label)}, and that row was read as data. In CSV or a sheet, --comment '${label}' leaves out the rows that start so`;
  }

  /** For a column of a table, whose type is kept unless some value needs a wider one. */
  fit(name: string, held: string): Guess {
    const profile = this.profileOf(name);
    // A stray word is a bad row, and does not hide what the numbers need.
    const numbers = new Map([...profile].filter(([kind]) => NUMBER_KINDS.some((number) => number === kind)));
    const guessed = typeOf(numbers, this.spellingOf(profile)).type;
    const type = held === "TIMESTAMP" ? timestampType(profile) : holderOf(numbers, guessed, held);
    return this.spell({ name, type, exact: true, ...nanosecondsIn(profile, type) });
  }

  private profileOf(name: string): Profile {
    return this.profiles.columns.get(name) ?? new Map();
  }

  private spellingOf(profile: Profile): Spelling {
    const [dayFirst, monthFirst] = [holds(profile, "dmy"), holds(profile, "mdy")];
    const shown = dayFirst === monthFirst ? undefined : dayFirst ? "dmy" : "mdy";
    const { dateOrder, decimal } = this.options;
    const marks = this.marksOf(profile);
    const looksPlain = holds(profile, ...NUMBER_KINDS, ...DATE_KINDS) && most(profile, "unusual") === 0;
    const isPlain = looksPlain && this.profiles.coverAll && marks.point === "decimal" && !dateOrder && !decimal;
    return { ...marks, dateOrder: dateOrder ?? shown, shortYears: dateOrder !== undefined, isPlain };
  }

  /** By the column's own values or, if they do not tell, by the other columns'. */
  private marksOf(profile: Profile): Pick<Spelling, "point" | "comma"> {
    const { decimal } = this.options;
    if (decimal === "point") return { point: "decimal", comma: "thousands" };
    if (decimal === "comma") return { point: "thousands", comma: "decimal" };
    const tells = holds(profile, ...DECIMAL_POINTS, ...DECIMAL_COMMAS);
    const shows = (kinds: readonly Kind[]): boolean => (tells ? holds(profile, ...kinds) : this.profiles.has(...kinds));
    const [points, commas] = [shows(DECIMAL_POINTS), shows(DECIMAL_COMMAS)];
    if (!commas) return { point: "decimal", comma: shows(["commaGroupsAndPoint"]) ? "thousands" : undefined };
    if (!points) return { point: shows(["pointGroupsAndComma"]) ? "thousands" : undefined, comma: "decimal" };
    // Files of both kinds.
    return tells && !holds(profile, "commaGroupsAndPoint", "pointGroupsAndComma")
      ? { point: "decimal", comma: "decimal" }
      : { point: holds(profile, ...DECIMAL_COMMAS) ? undefined : "decimal" };
  }
}

function holds(profile: Profile, ...kinds: readonly Kind[]): boolean {
  return kinds.some((kind) => profile.has(kind));
}

function exampleOf(profile: Profile, ...kinds: readonly Kind[]): string {
  return excerpt(kinds.flatMap((kind) => profile.get(kind)?.examples ?? [])[0] ?? "");
}

function most(profile: Profile, measure: Exclude<keyof Values, "examples" | "total">): number {
  return Math.max(...[...profile.values()].map((values) => values[measure]));
}

function typeOf(profile: Profile, spelling: Spelling): Verdict {
  const kinds = [...profile.keys()].filter((kind) => kind !== "text");
  const allAmong = (among: readonly Kind[]): boolean => kinds.length > 0 && kinds.every((kind) => among.includes(kind));
  const words = profile.get("text")?.examples;
  if (words) {
    const areMarks = words.length === 1 || (words.length < EXAMPLES && words.every((word) => /^\D{1,12}$/.test(word)));
    const negative = words.find((word) => LEDGER_NEGATIVE.test(word));
    if (negative && allAmong(NUMBER_KINDS))
      return { ...TEXT, warning: `is kept as text: ${excerpt(negative)} is not read as a negative number` };
    if (!areMarks || !(allAmong(NUMBER_KINDS) || allAmong(DATE_KINDS))) return TEXT;
    const flags = words.map((word) => `--null='${word.replaceAll("'", "'\\''")}'`).join(" ");
    const marks = words.map((word) => excerpt(word)).join(" and ");
    // With digits it is more likely a value, which --null would lose.
    const advice = words.some((word) => /[1-9]/.test(word)) ? "" : `. If that means no value, give ${flags}`;
    return { ...TEXT, warning: `is kept as text only because of ${marks}${advice}` };
  }
  if (allAmong(["boolean"])) return { type: "BOOLEAN" };
  if (allAmong(DATE_KINDS)) return timeType(profile, spelling);
  return allAmong(NUMBER_KINDS) ? numberType(profile, spelling) : TEXT;
}

function holderOf(numbers: Profile, guessed: string, held: string): string {
  const room = digitsOf(held);
  if (!room || !isNumber(guessed)) return held;
  const whole = most(numbers, "wholeDigits");
  const scale = digitsOf(guessed)?.scale === 0 ? 0 : most(numbers, "neededScale");
  if (scale > 0 && room.scale === 0 && guessed === "DOUBLE") return guessed;
  if (scale > 0 || !isInteger(held)) return widenedType(held, `DECIMAL(${whole + scale},${scale})`) ?? held;
  if (holds(numbers, "hugeInteger")) return guessed;
  return whole < room.whole ? held : "BIGINT";
}

function timeType(profile: Profile, { dateOrder, shortYears }: Spelling): Verdict {
  if (!dateOrder && holds(profile, "dmy") && holds(profile, "mdy")) {
    const both = `${exampleOf(profile, "dmy")} and ${exampleOf(profile, "mdy")}`;
    return { ...TEXT, warning: `is kept as text: it has both ${both}. --date-order says which is right` };
  }
  if ((!dateOrder && holds(profile, "open")) || (!shortYears && holds(profile, "short"))) {
    return { ...TEXT, warning: `is kept as text: ${exampleOf(profile, "open", "short")} ${DATE_DOUBT}` };
  }
  return { type: most(profile, "clock") === 0 ? "DATE" : timestampType(profile) };
}

function nanosecondsIn(profile: Profile, type: string): Pick<TextColumn, "lacksNanoseconds"> {
  return type === "TIMESTAMP" && most(profile, "nanoseconds") < 1 ? { lacksNanoseconds: true } : {};
}

/** Nanoseconds are left for the write to cut, so that an upsert can tell keys apart by them. */
function timestampType(profile: Profile): string {
  return most(profile, "nanoseconds") === 1 ? "TIMESTAMP_NS" : "TIMESTAMP";
}

/** Telephone numbers and postcodes are grouped too, as in `600 123 456`, but are all of one length. */
function mayBeCodes(profile: Profile): boolean {
  const [grouped, plain] = [profile.get("gapGroups")?.examples, profile.get("integer")?.examples ?? []];
  if (!grouped) return false;
  const lengths = [...grouped, ...plain].map((example) => example.replace(/\D/g, "").length);
  // Programs that format numbers use a no-break space or an apostrophe.
  const isTyped = grouped.some((example) => example.includes(" "));
  const shortest = Math.min(...lengths);
  return shortest >= (isTyped ? 6 : 9) && (shortest === most(profile, "wholeDigits") || (isTyped && shortest >= 9));
}

function numberType(profile: Profile, { point, comma }: Spelling): Verdict {
  const doubts: Kind[] = [];
  if (!point) doubts.push("pointInDoubt");
  if (!comma) doubts.push("commaInDoubt", "commaGroups");
  if (holds(profile, ...doubts)) {
    return { ...TEXT, warning: `is kept as text: ${exampleOf(profile, ...doubts)} ${NUMBER_DOUBT}` };
  }
  const fractions: Kind[] = ["scientific", "notFinite", ...DECIMAL_POINTS, ...DECIMAL_COMMAS];
  if (point === "decimal") fractions.push("pointInDoubt");
  if (comma === "decimal") fractions.push("commaInDoubt");
  const isWhole = !holds(profile, ...fractions);
  const contradicted =
    holds(profile, point === "thousands" ? "point" : "pointGroups") ||
    holds(profile, comma === "thousands" ? "comma" : "commaGroups");
  if (contradicted) return TEXT;
  if (isWhole && mayBeCodes(profile)) {
    const example = exampleOf(profile, "gapGroups");
    return {
      ...TEXT,
      warning: `is kept as text: ${example} may be a code. If it is a number, give its type with --schema`,
    };
  }

  const [whole, fraction] = [most(profile, "wholeDigits"), most(profile, "fractionDigits")];
  if (isWhole) {
    if (!holds(profile, "hugeInteger")) return { type: "BIGINT" };
    return whole <= DECIMAL_DIGITS ? { type: `DECIMAL(${DECIMAL_DIGITS},0)` } : TEXT;
  }
  if (whole <= DOUBLE_DIGITS && most(profile, "significantDigits") <= PRINTED_DIGITS) return { type: "DOUBLE" };
  const fitsDecimal = whole + fraction <= DECIMAL_DIGITS && !holds(profile, "scientific", "notFinite");
  return fitsDecimal ? { type: `DECIMAL(${DECIMAL_DIGITS},${fraction})` } : TEXT;
}
