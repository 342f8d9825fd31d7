import { expect, test } from "vitest";
import { recordStart } from "../../dist/lib/formats/csv/boundary.js";
import { CsvParser } from "../../dist/lib/formats/csv/parser.js";
import { lines } from "../formats/support.js";
import { fuzz, UNLIMITED } from "../support/fuzz.js";
import { inChunks, normalise, readAsIngested } from "./support.js";

const words = ['"', "\\", '\\"', "\\\\", "\\N", "\\\n", "\\,", "\\n", ",", "\n", "\r\n", " ", "'"];
const samples = [
  lines(8, (n) => `${n},"a \\"b\\" \\\\, c",plain text that is longer than a vector`),
  lines(8, (n) => `${n},a\\,b\\\nc\\td,\\N`),
];
const CONTROLS = { b: "\b", t: "\t", n: "\n", v: "\v", f: "\f", r: "\r", 0: "\0", Z: "\x1a" };

/** The documented grammars, as regular expressions. Gives nothing if a quote or an escape is left open. */
function reference(text: string, width: number, { quote = '"', escape: escapes = "" }) {
  const inner = escapes ? String.raw`\\[^]|[^"\\]|""` : '[^"]|""';
  const bare = escapes === "backslash" ? String.raw`(?:\\\r\n|\\[^]|[^,\r\n\\])*` : String.raw`[^,\r\n]*`;
  const opens = quote ? ' *"' : "(?!)";
  const FIELD = new RegExp(
    String.raw`(?:${opens}((?:${inner})*)"(?!")(${bare})|(?!${opens})(${bare}))(,|\r\n?|\n|$)`,
    "y",
  );
  const unescaped = (field: string, isQuoted: boolean) =>
    field.replace(/\\(.)|""/gs, (all, next) => {
      if (next === undefined) return isQuoted ? '"' : all;
      if (escapes === "backslash") return CONTROLS[next] ?? (/[\\"',\r\n]/.test(next) ? next : all);
      return escapes && isQuoted && /[\\"]/.test(next) ? next : all;
    });
  const records: { line: number; start: number; fields?: string[] }[] = [];
  for (let start = 0, line = 1; start < text.length; start = FIELD.lastIndex) {
    const matches = [];
    do matches.push(FIELD.exec(text));
    while (matches.at(-1)?.[4] === ",");
    if (matches.includes(null)) return undefined;
    const whole = text.slice(start, FIELD.lastIndex);
    const fields = matches.map(([, quoted, , plain]) =>
      plain === "\\N"
        ? ""
        : escapes
          ? unescaped(plain ?? quoted, plain === undefined)
          : (plain ?? quoted.replaceAll('""', '"')),
    );
    const isTorn = matches.some(([, , after = ""]) => /[^ ]/.test(after));
    const hasSpare = fields.slice(width).some((field) => field !== "");
    const isGood = !isTorn && !hasSpare && fields.length >= width;
    if (/[^\0- ,]/.test(whole)) records.push({ line, start, fields: isGood ? fields.slice(0, width) : undefined });
    line += whole.match(/\r\n?|\n/g)?.length ?? 0;
  }
  return records;
}

test.each([{ escape: "backslash" }, { escape: "in-quotes" }, { quote: "", escape: "backslash" }, { quote: "" }])(
  "CSV with %j is normalised and cut as its grammar says",
  UNLIMITED,
  async (dialect) => {
    const shape = { delimiter: ",", names: ["a", "b", "c"], ...dialect };
    await fuzz(samples, { cases: 150, words }, async (bytes, _, random) => {
      const expected = reference(bytes.toString("latin1"), 3, dialect);
      const got = normalise((listener) => new CsvParser(shape, listener), inChunks(bytes, random));
      expect(got.isUnreadable).toBe(expected === undefined);
      if (!expected) return;
      // Spare fields of only spaces are dropped or refused, depending on their quotes.
      const kept = new Map(reference(got.text, 4, {}).map(({ fields: [line, ...fields] }) => [+line, fields]));
      for (const { line, fields } of expected) if (fields) expect(kept.get(line)).toEqual(fields);
      expect(kept.size + got.badLines.length).toBe(expected.length);

      const stores = {
        read: async (_file, { start, end }) => bytes.subarray(start, end),
        stream: (_file, { start, end }) => [bytes.subarray(start, end)],
      };
      const { start } = random.pick(expected);
      if (start > 0)
        expect(await recordStart(stores, { bytes: bytes.length }, { dialect: shape, dataStart: 0 }, start)).toBe(start);
    });
  },
);

test("a dialect that must be guessed is read, or clearly refused", UNLIMITED, async () => {
  const files = [
    ...samples,
    "#Fields: a b\n1 -\n#x\n2 y\n",
    "id  town      n\n 1  A Coruña  2\n22            3\n",
    "1\x01\\N\n2\x01a\n",
  ];
  const { read } = await fuzz(files, { cases: 15, words: [...words, "#", "\t", "  "] }, async (bytes) => {
    const { rows } = await readAsIngested("in", bytes);
    expect(rows.length).toBeLessThanOrEqual(bytes.toString().split(/[\r\n]/).length);
  });
  expect(read).toBeGreaterThan(0);
});
