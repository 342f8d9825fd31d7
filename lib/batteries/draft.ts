import { readFile } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { isMap, isNode, isSeq, LineCounter, parseDocument, visit } from "yaml";
import { hasCode, messageOf, UsageError } from "../base/errors.js";
import { formatSize, MB } from "../base/sizes.js";
import { flagOf } from "../runs/jobs.js";

export type Path = readonly PropertyKey[];

/** A definition as it was given, before any check. */
export interface Draft {
  readonly data: unknown;
  /** Its paths are relative to this. */
  readonly folder: string;
  /** Where a part of it was given, such as `study.yaml:7`. */
  place(path: Path): string;
}

const MOST_BYTES = MB;

export function draftOf(data: unknown, folder: string, place = "the battery"): Draft {
  return { data, folder, place: () => place };
}

export async function readDraft(file: string): Promise<Draft> {
  const bytes = await readFile(file).catch((error) => {
    throw new UsageError(hasCode(error, "ENOENT") ? `${file} does not exist` : `${file}: ${messageOf(error)}`);
  });
  if (bytes.length > MOST_BYTES) throw new UsageError(`${file} is no battery: it has over ${formatSize(MOST_BYTES)}`);
  return parseBattery(decode(bytes, file), file);
}

function decode(bytes: Buffer, file: string): string {
  const encoding = { fffe: "utf-16le", feff: "utf-16be" }[bytes.toString("hex", 0, 2)] ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const line = bytes.toString().split("\uFFFD", 1).join("").split("\n").length;
    throw new UsageError(`${file}:${line}: this is not UTF-8. Save the file as UTF-8`);
  }
}

/** Every value stays text until the job's schema says what it is, so that station `0076` is never the number 76. */
function parseBattery(text: string, file: string): Draft {
  const lineCounter = new LineCounter();
  const options = { schema: "failsafe", merge: true, prettyErrors: false, lineCounter };
  const document = parseDocument(text.replace(/\r(?!\n)/g, "\n"), options);
  const at = (offset: number): string => `${file}:${lineCounter.linePos(offset).line}`;
  const [fault] = [...document.errors, ...document.warnings];
  if (fault) throw new UsageError(`${at(fault.pos[0])}: ${fault.message}`);
  visit(document, {
    Alias(_, alias) {
      // A glob that starts with * also ends up here, as YAML reads it as an alias.
      if (!alias.resolve(document))
        throw new UsageError(
          `${at(alias.range?.[0] ?? 0)}: nothing is marked &${alias.source}. If this is text, put it in quotes`,
        );
    },
  });
  try {
    const place = (path: Path): string => at(offsetOf(document.contents, path) ?? 0);
    return { data: document.toJS(), folder: dirname(resolve(file)), place };
  } catch (error) {
    throw new UsageError(`${file}: ${messageOf(error)}`);
  }
}

/** The offset of the deepest part of the path that exists. */
function offsetOf(node: unknown, [step, ...rest]: Path): number | undefined {
  const start = (of: unknown): number | undefined => (isNode(of) ? of.range?.[0] : undefined);
  if (isSeq(node) && typeof step === "number") return offsetOf(node.items[step], rest) ?? start(node.items[step]);
  const pair = isMap(node) ? node.items.find(({ key }) => String(key) === step) : undefined;
  return pair && (offsetOf(pair.value, rest) ?? start(pair.key));
}

/** The draft with some of its keys replaced, as flags do. A parameter is replaced whether it was fixed or varied. */
export function overridden(draft: Draft, overrides: Readonly<Record<string, unknown>>, place: string): Draft {
  if (!isMapping(draft.data)) return draft;
  const replaced = Object.values(overrides).filter(isMapping).flatMap(Object.keys).map(flagOf);
  const data = { ...draft.data };
  for (const [key, value] of Object.entries(overrides)) {
    const own = data[key];
    const kept = isMapping(own) && Object.entries(own).filter(([name]) => !replaced.includes(flagOf(name)));
    data[key] = kept ? Object.assign(Object.fromEntries(kept), value) : (value ?? own);
  }
  const isOverridden = ([key = "", name = ""]: Path): boolean => {
    const value = overrides[String(key)];
    return isMapping(value) ? Object.hasOwn(value, name) : value !== undefined;
  };
  return { ...draft, data, place: (path) => (isOverridden(path) ? place : draft.place(path)) };
}

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function mistake(draft: Draft, path: Path, message: string): UsageError {
  const keys = path.filter((step) => typeof step === "string").join(".");
  return new UsageError([draft.place(path), keys, message].filter(Boolean).join(": "));
}
