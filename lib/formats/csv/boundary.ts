import { JobError } from "../../base/errors.js";
import { formatSize, KB } from "../../base/sizes.js";
import type { FileRef, Stores } from "../../storage/stores.js";
import { MAX_RECORD_BYTES } from "../limits.js";
import { CR, LF } from "../records/lines.js";
import { AFTER_QUOTE, FIELD_START, nextState, QUOTE, QUOTED, type State, UNQUOTED } from "./grammar.js";

interface Layout {
  readonly delimiter: number;
  readonly dataStart: number;
}

const NEAR_BYTES = 32 * KB;
const ANY_STATE: readonly State[] = [FIELD_START, UNQUOTED, QUOTED, AFTER_QUOTE];

/**
 * Where the first record at or after `offset` starts. The tasks on both sides of a cut work this out independently and
 * agree, even if the cut falls in a quoted field that holds line breaks.
 */
export async function recordStart(stores: Stores, file: FileRef, layout: Layout, offset: number): Promise<number> {
  const start = offset - 1;
  const before = await stateAt(stores, file, layout, start);
  for (const reach of [NEAR_BYTES, MAX_RECORD_BYTES + 2]) {
    const end = Math.min(file.bytes, start + reach);
    const bytes = await stores.read(file, { start, end });
    let state = before;
    for (let at = 0; at < bytes.length - 1; at++) {
      const byte = bytes[at] as number;
      if (state !== QUOTED && (byte === LF || (byte === CR && bytes[at + 1] !== LF))) return start + at + 1;
      state = nextState(state, byte, layout.delimiter);
    }
    if (end === file.bytes) return end;
  }
  throw new JobError(`the record around byte ${offset} is longer than the limit of ${formatSize(MAX_RECORD_BYTES)}`);
}

/**
 * The parser's state at `offset`. Parses from some way back, once for each state that is possible there, until all
 * agree.
 */
async function stateAt(stores: Stores, file: FileRef, layout: Layout, offset: number): Promise<State> {
  for (const reach of [NEAR_BYTES, MAX_RECORD_BYTES + 2]) {
    if (offset - reach <= layout.dataStart) break;
    const bytes = await stores.read(file, { start: offset - reach, end: offset });
    const outcomes = ANY_STATE.map((state) => advance(state, bytes, layout.delimiter));
    // No record is this long. If one is, the task in which it starts refuses it.
    const possible = outcomes.filter((outcome) => outcome.endedRecord || reach <= MAX_RECORD_BYTES);
    if (new Set(possible.map((outcome) => outcome.state)).size <= 1) return possible[0]?.state ?? UNQUOTED;
  }
  let state: State = FIELD_START;
  for await (const chunk of stores.stream(file, { start: layout.dataStart, end: offset })) {
    state = advance(state, chunk, layout.delimiter).state;
  }
  return state;
}

function advance(from: State, bytes: Buffer, delimiter: number): { state: State; endedRecord: boolean } {
  let state = from;
  let endedRecord = false;
  let start = 0;
  if (!bytes.includes(QUOTE)) {
    if (state === QUOTED) return { state, endedRecord };
    // With no quotes, only the last line matters.
    start = Math.max(0, bytes.lastIndexOf(LF));
  }
  for (let at = start; at < bytes.length; at++) {
    const byte = bytes[at] as number;
    if (state !== QUOTED && (byte === LF || byte === CR)) endedRecord = true;
    state = nextState(state, byte, delimiter);
  }
  return { state, endedRecord };
}
