import { writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Random } from "../../lib/jobs/random.js";

/** SHOAL_TEST_FUZZ=50 tries fifty times as many cases. SHOAL_TEST_SEED gives other ones. */
const TIMES = Number(process.env.SHOAL_TEST_FUZZ ?? 1);
const FIRST_SEED = Number(process.env.SHOAL_TEST_SEED ?? 1);
const HANG_MS = 20_000;

/** The `timeout` for a test that calls `fuzz`, which watches each case's time itself. */
export const UNLIMITED = { timeout: 0 };

/** What JavaScript, Node, WebAssembly and DuckDB say when a parser trusted its input. */
const CRASH =
  /Cannot (read|destructure|convert)|is not (a function|iterable)|outside (the|buffer) bounds|is out of range\. It must|Invalid (typed array|array|array buffer|string|DataView) length|Invalid time value|allocation failed|cannot be converted to a BigInt|Maximum call stack|memory access out of bounds|unreachable|Assertion|INTERNAL Error|plan is inconsistent|\[object Object\]/;

const EDGES = [0, 1, 0x7f, 0x80, 0xff, 0x7fff, 0xffff, 0x7fffffff, 0x80000000, 0xfffffffe, 0xffffffff];
const WORDS = ["\n", "\r\n", "\0", " ", '"', ",", "-", "0", "9".repeat(20), "1e999", "é", "\ufeff"];

export interface FuzzOptions {
  /** In `npm test`. */
  cases: number;
  /** Pieces of the format's own syntax, to put in. */
  words?: readonly string[];
  /** Most changes fall in this many first bytes or, if negative, last: a header, or a footer. */
  focus?: number;
}

/** A copy with one to three changes, of the kinds that damage and careless writers make. */
export function mutate(sample: Uint8Array, random: Random, { words = [], focus }: Omit<FuzzOptions, "cases"> = {}) {
  let bytes = Buffer.from(sample);
  for (let changes = 1 + random.below(3); changes > 0; changes--) {
    const span = focus && random.below(5) > 0 ? Math.min(bytes.length, Math.abs(focus)) : bytes.length;
    const at = random.below(span) + (focus && focus < 0 ? bytes.length - span : 0);
    const length = 1 + random.below(random.pick([1, 4, 40]));
    const splice = (cut: number, added: Uint8Array = Buffer.alloc(0)) =>
      Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + cut)]);
    const word = () => Buffer.from(random.pick(words.length > 0 && random.below(4) > 0 ? words : WORDS));
    const edge = () => {
      const number = Buffer.alloc(4);
      number[random.pick(["writeUInt32BE", "writeUInt32LE"] as const)](random.pick(EDGES));
      return number;
    };
    const from = random.below(bytes.length);
    bytes = random.pick([
      () => splice(1, Buffer.of((bytes[at] ?? 0) ^ (1 << random.below(8)))),
      () => splice(1, Buffer.of(random.below(256))),
      () => splice(1, Buffer.of((bytes[at] ?? 0) + random.pick([-1, 1]))),
      () => splice(4, edge()),
      () => splice(length),
      () => splice(0, bytes.subarray(from, from + length)),
      () => splice(0, word()),
      () => splice(0, word()),
      () => splice(length, word()),
      () => splice(random.below(3) === 0 ? bytes.length : 1),
    ])();
  }
  return bytes;
}

/**
 * Gives `read` seeded mutations of the samples. It may refuse one with a `JobError`, or return, having asserted that
 * its result is right. Anything else fails the test, and the input is saved. Gives how many went each way.
 */
export async function fuzz(
  samples: readonly (Uint8Array | string)[],
  options: FuzzOptions,
  read: (bytes: Buffer, sample: number, random: Random) => unknown,
) {
  const tally = { read: 0, refused: 0 };
  for (let seed = FIRST_SEED; seed < FIRST_SEED + options.cases * TIMES; seed++) {
    const random = new Random(seed);
    const sample = seed % samples.length;
    const bytes = mutate(Buffer.from(samples[sample] ?? ""), random, options);
    try {
      await inTime(() => read(Buffer.from(bytes), sample, random));
      tally.read++;
    } catch (error) {
      tally.refused++;
      if (isClear(error)) continue;
      const saved = join(tmpdir(), `shoal-fuzz-${process.pid}-${seed}`);
      writeFileSync(saved, bytes);
      throw new Error(`SHOAL_TEST_SEED=${seed} (sample ${sample}, saved as ${saved}): ${error}`, { cause: error });
    }
  }
  return tally;
}

function isClear(error: unknown) {
  return error instanceof Error && /^(Job|Usage)Error$/.test(error.name) && !CRASH.test(error.message);
}

async function inTime(action: () => unknown) {
  const started = Date.now();
  let timer: NodeJS.Timeout | undefined;
  const hang = new Promise((resolve) => {
    timer = setTimeout(resolve, HANG_MS + 1);
  });
  const [result] = await Promise.allSettled([Promise.race([Promise.resolve().then(action), hang])]);
  clearTimeout(timer);
  if (Date.now() - started >= HANG_MS) throw new Error(`it took more than ${HANG_MS} ms`);
  if (result.status === "rejected") throw result.reason;
}
