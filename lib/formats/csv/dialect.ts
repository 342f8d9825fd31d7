import { UsageError } from "../../base/errors.js";
import { CR, LF } from "../records/lines.js";
import type { TableOptions } from "../records/options.js";
import { CTRL_A } from "./delimiter.js";
import { BACKSLASH, type Dialect, NULL_MARK, parseRecord, QUOTE } from "./grammar.js";
import { isValue } from "./header.js";
import type { Head } from "./rows.js";
import { type Survey, survey } from "./survey.js";
import { CONTROLS, isEscapable } from "./translate.js";

export interface DialectGuess {
  readonly dialect: Dialect;
  /** Absent if the head has nothing that dialects differ in. */
  readonly found?: Survey;
  readonly isQuoteInDoubt?: boolean;
  readonly warnings: readonly string[];
}

type File = Head & { readonly name: string };
type Surveyed = DialectGuess & { readonly found: Survey };

/** Unless told otherwise, Spark escapes quotes with a backslash. */
const SPARK_PART = /part-\d{5}-[\w-]+[-.]c\d{3}\.csv$/;
/** Programs that write these often quote nothing. */
const SELDOM_QUOTED = ["\t", "|", CTRL_A];

export const MAY_BE_ESCAPES =
  "its backslashes were kept as they are. If they are escapes, give --escape backslash, and if not, --escape none";
const QUOTES_KEPT = `its quotes were taken for text. If they enclose fields, give --quote '"', and if not, --quote none`;
const QUOTES_DROPPED = `quotes around whole fields were dropped, though others are text. To keep them all, give --quote none, and if not, --quote '"'`;

/** The quotes and escapes that are given, or else those that make the most even table of the head. */
export function detectDialect(file: File, base: Dialect, options: TableOptions): DialectGuess {
  const quote = quoteNamed(options.quote, base.delimiter);
  const given = escapeNamed(options.escape);
  const mayLackQuotes = quote === undefined && SELDOM_QUOTED.includes(base.delimiter);
  const hasQuotes = file.head.includes(QUOTE);
  if (!file.head.includes(BACKSLASH) && !(hasQuotes && (mayLackQuotes || SPARK_PART.test(file.name)))) {
    const isSpark = SPARK_PART.test(file.name);
    const escapes = given === "none" ? undefined : isSpark ? "in-quotes" : given;
    const own = mayLackQuotes && base.delimiter === CTRL_A ? "" : quote;
    return {
      dialect: { ...base, quote: own, escape: escapes },
      isQuoteInDoubt: mayLackQuotes && !isSpark,
      warnings: [],
    };
  }

  const quoted = withEscapes(file, { ...base, quote }, given);
  if (!mayLackQuotes || SPARK_PART.test(file.name)) return quoted;
  const bare = withEscapes(file, { ...base, quote: "" }, given);
  const [yes, no] = [quoted.found, bare.found];
  const isEnclosed = yes.quotedFields > 1 && yes.quotedFields * 2 > yes.records && yes.faults * 2 < yes.quotedFields;
  if (isEnclosed || no.faults > yes.faults) return quoted;
  const isDump = no.nullMarks > 0 || base.delimiter === CTRL_A;
  const swallows = yes.breaks > no.breaks;
  if (isDump) return bare;
  if (no.faults < yes.faults || swallows)
    return { ...bare, warnings: [...bare.warnings, ...(swallows || yes.quotedFields > 0 ? [QUOTES_KEPT] : [])] };
  const isMixed = yes.quotedFields > 0 && yes.bareQuotes > 0;
  return { ...quoted, isQuoteInDoubt: true, warnings: [...quoted.warnings, ...(isMixed ? [QUOTES_DROPPED] : [])] };
}

function withEscapes(file: File, base: Dialect, given: ReturnType<typeof escapeNamed>): Surveyed {
  const under = (escapes: Dialect["escape"]): Surveyed => {
    const isCrText = escapes === "backslash" && file.head.includes(LF) && !file.head.includes("\r\n");
    const dialect = { ...base, escape: escapes, isCrText };
    return { dialect, found: survey(file, dialect), warnings: [] };
  };
  if (given === "none" || given === "in-quotes") return under(given === "none" ? undefined : given);
  const isSpark = SPARK_PART.test(file.name) && base.quote !== "";
  const plain = under(undefined);
  const [quoting, all] = file.head.includes(BACKSLASH)
    ? [under("in-quotes"), under("backslash")]
    : [{ ...plain, dialect: { ...base, escape: "in-quotes" as const } }, plain];
  const { inQuotes, outside } = all.found.escaped;
  const isEscape = (byte: number): boolean => CONTROLS.has(byte) || isEscapable(byte, base);
  const couldBeEscapes = [...inQuotes, ...outside].every(isEscape);
  if (given) return base.quote !== "" && (isSpark || ![...outside].every(isEscape)) ? quoting : all;

  const { faults } = plain.found;
  const onlyQuoting = [...inQuotes].every((byte) => byte === QUOTE || byte === BACKSLASH);
  if (isSpark && onlyQuoting && quoting.found.doubledQuotes === 0 && quoting.found.faults <= faults) return quoting;
  const mends = all.found.faults < Math.min(faults, quoting.found.faults);
  if (couldBeEscapes && (mends || (all.found.faults <= faults && isDump(file, all)))) return all;
  if (quoting.found.faults < faults) return couldBeEscapes && (inQuotes.has(LF) || inQuotes.has(CR)) ? all : quoting;
  const looksEscaped =
    outside.has(BACKSLASH) || (outside.size > 0 && (base.delimiter !== "," || all.found.nullMarks > 0));
  // A program that doubles its quotes has no need of escapes.
  const doubles = plain.found.doubledQuotes > 0 && faults === 0;
  return couldBeEscapes && looksEscaped && !doubles ? { ...plain, warnings: [MAY_BE_ESCAPES] } : plain;
}

/** MySQL and PostgreSQL write `\N` only where they also escape. Hive does not, and nor do programs that write a header. */
function isDump({ head }: Head, { dialect, found }: Surveyed): boolean {
  if (found.nullMarks === 0 || dialect.delimiter === CTRL_A) return false;
  const isBare = parseRecord(head, 0, dialect).fields.some((field) => isValue(field) || field === NULL_MARK);
  return isBare || dialect.delimiter === "\t" || found.escaped.outside.has(BACKSLASH);
}

function quoteNamed(name: string | undefined, delimiter: string): string | undefined {
  if (name === undefined) return undefined;
  if (name === "none" || name === "") return "";
  if (/^[!-/:-@[\]-`{-~]$/.test(name) && name !== delimiter) return name;
  throw new UsageError('the quote must be "none", or one ASCII punctuation mark that is not the delimiter');
}

function escapeNamed(name: string | undefined): Dialect["escape"] | "none" {
  if (name === undefined || name === "backslash" || name === "in-quotes" || name === "none") return name;
  if (name === "\\" || name === "\\\\") return "backslash";
  if (name === '"' || name === "") return "none";
  throw new UsageError('the escape must be "backslash", "in-quotes" or "none"');
}
