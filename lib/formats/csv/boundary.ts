import { JobError } from "../../base/errors.js";
import { formatSize, KB } from "../../base/sizes.js";
import type { FileRef, Stores } from "../../storage/stores.js";
import { MAX_RECORD_BYTES } from "../limits.js";
import { CR, LF } from "../records/lines.js";
import { BACKSLASH, type Dialect, ENDS_RECORD, FIELD_START, grammarOf, QUOTED, UNQUOTED } from "./grammar.js";

interface Layout {
  readonly dialect: Dialect;
  readonly dataStart: number;
}

const NEAR_BYTES = 32 * KB;

/**
 * Where the first record at or after `offset` starts. The tasks on both sides of a cut work this out independently and
 * agree, even if the cut falls in a field that holds line breaks.
 */
export async function recordStart(stores: Stores, file: FileRef, layout: Layout, offset: number): Promise<number> {
  const { next, role } = grammarOf(layout.dialect);
  const start = offset - 1;
  const before = await stateAt(stores, file, layout, start);
  for (const reach of [NEAR_BYTES, MAX_RECORD_BYTES + 2]) {
    const end = Math.min(file.bytes, start + reach);
    const bytes = await stores.read(file, { start, end });
    let state = before;
    for (let at = 0; at < bytes.length - 1; at++) {
      const step = (state << 8) | (bytes[at] as number);
      if (role[step] === ENDS_RECORD && (bytes[at] !== CR || bytes[at + 1] !== LF)) return start + at + 1;
      state = next[step] as number;
    }
    if (end === file.bytes) return end;
  }
  throw new JobError(`the record around byte ${offset} is longer than the limit of ${formatSize(MAX_RECORD_BYTES)}`);
}

/**
 * The parser's state at `offset`. Parses from some way back, once for each state that is possible there, until all
 * agree.
 */
async function stateAt(stores: Stores, file: FileRef, { dialect, dataStart }: Layout, offset: number): Promise<number> {
  for (const reach of [NEAR_BYTES, MAX_RECORD_BYTES + 2]) {
    if (offset - reach <= dataStart) break;
    const bytes = await stores.read(file, { start: offset - reach, end: offset });
    const outcomes = statesOf(dialect).map((state) => advance(state, bytes, dialect));
    // No record is this long. If one is, the task in which it starts refuses it.
    const possible = outcomes.filter((outcome) => outcome.endedRecord || reach <= MAX_RECORD_BYTES);
    if (new Set(possible.map((outcome) => outcome.state)).size <= 1) return possible[0]?.state ?? UNQUOTED;
  }
  let state = FIELD_START;
  for await (const chunk of stores.stream(file, { start: dataStart, end: offset })) {
    state = advance(state, chunk, dialect).state;
  }
  return state;
}

/** Those that the dialect can reach. */
function statesOf(dialect: Dialect): number[] {
  const { next } = grammarOf(dialect);
  const reached = new Set([FIELD_START]);
  for (const state of reached) for (const after of next.subarray(state << 8, (state + 1) << 8)) reached.add(after);
  return [...reached];
}

function advance(from: number, bytes: Buffer, dialect: Dialect): { state: number; endedRecord: boolean } {
  const { next, role } = grammarOf(dialect);
  const { quote = '"' } = dialect;
  let state = from;
  let endedRecord = false;
  let start = 0;
  if (from <= QUOTED && !(quote && bytes.includes(quote)) && !(dialect.escape && bytes.includes(BACKSLASH))) {
    if (state === QUOTED) return { state, endedRecord };
    // With no quotes or escapes, only the last line matters.
    start = Math.max(0, bytes.lastIndexOf(LF));
    if (start > 0) state = UNQUOTED;
  }
  for (let at = start; at < bytes.length; at++) {
    const step = (state << 8) | (bytes[at] as number);
    if (role[step] === ENDS_RECORD) endedRecord = true;
    state = next[step] as number;
  }
  return { state, endedRecord };
}
