import { isUtf8 } from "node:buffer";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { JobError } from "shoal";
import { describe, expect, test } from "vitest";
import { CsvParser } from "../../dist/lib/formats/csv/parser.js";
import { JsonParser } from "../../dist/lib/formats/json/parser.js";
import { valuesAsWritten } from "../../dist/lib/formats/json/written-numbers.js";
import { detectEncoding, toUtf8 } from "../../dist/lib/formats/records/encoding.js";
import { SEPARATOR } from "../../dist/lib/formats/records/line-parser.js";
import { UnreadableText } from "../../dist/lib/formats/records/text-format.js";
import { lines } from "../formats/support.js";
import { fuzz, UNLIMITED } from "../support/fuzz.js";
import { inChunks, normalise, readAsIngested } from "./support.js";

describe("CSV", () => {
  const words = ['"', '""', ",", ",,", "\n", "\r", "\r\n", " ", '","', '"\n"', "\x1a"];
  const samples = [
    lines(12, (n) => `${n},a plain field that is longer than one vector,${n * 7}`),
    lines(8, (n) => `${n},"say ""hi"", twice","two\r\nlines"`).replaceAll('"\n', '"\r\n'),
    lines(8, (n) => `${n}, "spaced" ,5" disk,`),
  ];

  /** The documented grammar, as one regular expression. Gives nothing if a quote is never closed. */
  function reference(text: string, width: number) {
    const FIELD = /(?: *"((?:[^"]|"")*)"(?!")([^,\r\n]*)|(?! *")([^,\r\n]*))(,|\r\n?|\n|$)/y;
    const found = { records: [] as { line: number; fields: string[] }[], badLines: [] as number[] };
    for (let start = 0, line = 1; start < text.length; start = FIELD.lastIndex) {
      const matches = [];
      do matches.push(FIELD.exec(text));
      while (matches.at(-1)?.[4] === ",");
      if (matches.includes(null)) return undefined;
      const whole = text.slice(start, FIELD.lastIndex);
      const fields = matches.map(([, quoted, , bare]) => bare ?? quoted.replaceAll('""', '"'));
      const isTorn = matches.some(([, , after = ""]) => /[^ ]/.test(after));
      const hasSpare = matches.slice(width).some(([, quoted, , bare = ""]) => quoted || /[^ ]/.test(bare));
      if (/[^\0- ,]/.test(whole)) {
        if (isTorn || hasSpare || fields.length < width) found.badLines.push(line);
        else found.records.push({ line, fields: fields.slice(0, width) });
      }
      line += whole.match(/\r\n?|\n/g)?.length ?? 0;
    }
    return found;
  }

  test("is normalised as its grammar says, wherever the chunks end", UNLIMITED, async () => {
    await fuzz(samples, { cases: 300, words }, (bytes, _, random) => {
      const expected = reference(bytes.toString("latin1"), 3);
      const got = normalise(
        (listener) => new CsvParser({ delimiter: ",", names: ["a", "b", "c"] }, listener),
        inChunks(bytes, random),
      );
      expect(got.isUnreadable).toBe(expected === undefined);
      if (!expected) return;
      const records = reference(got.text, 4).records.map(({ fields: [line, ...fields] }) => ({ line: +line, fields }));
      expect({ records, badLines: got.badLines }).toEqual(expected);
    });
  });

  test("gives those rows through DuckDB, wherever the tasks end", UNLIMITED, async () => {
    const options = { delimiter: ",", header: true, skipLines: 0, encoding: "latin1", onBadRow: "skip" };
    const types = { a: "string", b: "string", c: "string" };
    const plain = (text: string | null) => (text ?? "").replace(/[^!-~]/g, "");
    const { read } = await fuzz(samples, { cases: 6, words }, async (bytes, _, random) => {
      const { rows } = await readAsIngested(
        "in.csv",
        Buffer.concat([Buffer.from("a,b,c\n"), bytes]),
        { ...options, types },
        100 + random.below(300),
      );
      const { records } = reference(bytes.toString("latin1"), 3);
      expect(rows.map((row) => row.map(plain))).toEqual(records.map(({ fields }) => fields.map(plain)));
    });
    expect(read).toBeGreaterThan(0);
  });
});

describe("JSON", () => {
  const words = ['"', "\\", '\\"', "{", "}", "[", "]", ",", ":", "\n", " ", "\t", "null", "1 2", "\\u12"];
  const records = [{ id: 1, text: 'a "b" \\ ] }', deep: [{ x: [1.5, null] }] }, { id: -2e30, é: true }, {}];
  const parsed = (text: string) => {
    try {
      return { value: JSON.parse(text) };
    } catch {
      return undefined;
    }
  };
  const recordsOf = (text: string) =>
    text
      .split("\n")
      .slice(0, -1)
      .map((line) => parsed(line.slice(line.indexOf(SEPARATOR) + SEPARATOR.length)));

  test("arrays give the records that JSON.parse does, and none that it would not", UNLIMITED, async () => {
    await fuzz(
      [JSON.stringify(records), JSON.stringify([...records, 7, "s"], null, 1)],
      { cases: 300, words },
      (bytes, _, random) => {
        const got = normalise(
          (listener) => new JsonParser({ byLine: false, hasFields: false }, listener),
          inChunks(bytes, random),
        );
        const found = recordsOf(got.text);
        // Shoal also takes values one after another, and a comma before the last bracket.
        const text = bytes.toString("latin1").replace(/(?<![[,]\s*),(\s*\]\s*)$/, "$1");
        const whole = parsed(text)?.value;
        const isAccepted = !got.isUnreadable && got.badLines.length === 0 && !found.includes(undefined);
        if (Array.isArray(whole)) expect([isAccepted, found]).toEqual([true, whole.map((value) => ({ value }))]);
        else if (isAccepted) expect(text).toMatch(/^\s*(\{|$)|\]\s*[[{]/);
      },
    );
  });

  test("a wrapper gives the records that JSON.parse finds in it", UNLIMITED, async () => {
    const sample = { note: 'a "]}', other: [{ rows: [1] }], data: { n: -1.5e3, rows: records }, more: null };
    const shape = { byLine: false, hasFields: false, wrapper: { path: ["data", "rows"], isGuessed: false } };
    await fuzz([JSON.stringify(sample), JSON.stringify(sample, null, 1)], { cases: 300, words }, (bytes, _, random) => {
      const got = normalise((listener) => new JsonParser(shape, listener), inChunks(bytes, random));
      const rows = parsed(bytes.toString("latin1"))?.value?.data?.rows;
      if (Array.isArray(rows))
        expect([got.isUnreadable, recordsOf(got.text)]).toEqual([false, rows.map((value) => ({ value }))]);
    });
  });

  test("values as written are the values that JSON.parse finds", UNLIMITED, async () => {
    const sample = String.raw`{"a":1.50,"b\"":{"c":[-0,1E3,"x, 2.50 }\\"]},"d":"[1.10]","e":[{"f":0.10 }]}`;
    expect(Object.values(JSON.parse(valuesAsWritten(sample))).map(Boolean)).toEqual([true, true, false, true]);
    await fuzz([sample], { cases: 300, words }, (bytes, _, random) => {
      const got = normalise(
        (listener) => new JsonParser({ byLine: true, hasFields: true }, listener),
        inChunks(bytes, random),
      );
      for (const line of got.text.split("\n").slice(0, -1)) {
        const [, json, written] = line.split(SEPARATOR);
        const record = parsed(json)?.value;
        if (!record || !written) continue;
        const values = Object.entries(JSON.parse(written)).map(([key, text]) => [
          key,
          text ? JSON.parse(text) : record[key],
        ]);
        expect(Object.fromEntries(values)).toEqual(record);
      }
    });
  });

  test("lines are each what JSON.parse makes of them, or bad", UNLIMITED, async () => {
    await fuzz([lines(3, (n) => JSON.stringify(records[n]))], { cases: 300, words }, (bytes, _, random) => {
      const got = normalise(
        (listener) => new JsonParser({ byLine: true, hasFields: false }, listener),
        inChunks(bytes, random),
      );
      // Objects that share a line are records of their own.
      if (/\}[\0- ]*\{/.test(bytes.toString("latin1").replace(/[\r\n]/g, ";"))) return;
      const expected = bytes
        .toString("latin1")
        .split(/[\r\n]/)
        .filter((line) => /[^ \t]/.test(line))
        .map(parsed);
      const found = recordsOf(got.text);
      expect([found.filter(Boolean), found.length + got.badLines.length]).toEqual([
        expected.filter(Boolean),
        expected.length,
      ]);
    });
  });
});

test("text is decoded to the same characters wherever the chunks end, or refused", UNLIMITED, async () => {
  const text = lines(4, (n) => `${n},Año ñu €5,plain`);
  const utf16 = Buffer.from(`\ufeff${text}😀`, "utf16le");
  const samples = [
    `${text}😀`,
    `\ufeff${text}`,
    utf16,
    Buffer.from(utf16).swap16(),
    utf16.subarray(2, -4),
    Buffer.from(text, "latin1"),
  ];
  const { read } = await fuzz(samples, { cases: 200 }, async (bytes, _, random) => {
    const encoding = detectEncoding(bytes, {});
    const body = bytes.subarray(encoding.mark);
    const decode = (chunks: Buffer[]) =>
      buffer(toUtf8(Readable.from(chunks), encoding)).catch((error) => {
        throw error instanceof UnreadableText ? new JobError(error.message) : error;
      });
    const utf8 = await decode(inChunks(body, random));
    expect([isUtf8(utf8), utf8.toString()]).toEqual([true, (await decode([body])).toString()]);
    // What the file holds is what the text gives when it is encoded again. In a code page, that goes for ASCII.
    const ascii = (held: Buffer) => held.toString("latin1").replace(/[\x80-\xff]+/g, "?");
    if (encoding.name.startsWith("utf-16")) {
      const again = Buffer.from(utf8.toString(), "utf16le");
      expect(body.toString("hex").replace(/^(fffe|feff)/, "")).toBe(
        (encoding.name === "utf-16be" ? again.swap16() : again).toString("hex"),
      );
    } else if (isUtf8(body) && encoding.name === "utf-8") expect(utf8.toString()).toBe(body.toString());
    else expect(ascii(utf8)).toBe(ascii(body));
  });
  expect(read).toBeGreaterThan(0);
});

test("a file whose form must all be guessed is read, or clearly refused", UNLIMITED, async () => {
  const samples = [
    "Sales\n\nName;Día;Total\nAnn;25/03/2024;1.234,5\nBo;26/03/2024;7,25\n",
    'sep=|\nid|note\n1|"a|b"\n2|c\n',
    '{"id":1,"at":"2024-03-25","tags":["a"]}\n{"id":2,"ID":3,"a/b":{"c":null}}\n',
    '[{"id":1.5,"ok":true},\n{"id":2,"ok":false}]',
  ];
  const { read } = await fuzz(
    samples,
    { cases: 10, words: [";", "|", "\t", '"', "{", "'", "\\u0000", "\\ud800"] },
    async (bytes) => {
      const { rows } = await readAsIngested("in", bytes);
      expect(rows.length).toBeLessThanOrEqual(bytes.toString().split(/[\r\n{]/).length);
    },
  );
  expect(read).toBeGreaterThan(0);
});
