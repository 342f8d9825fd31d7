import { expect, test } from "vitest";
import { arff } from "../../dist/lib/formats/arff/arff.js";
import { afterLines } from "../../dist/lib/formats/records/lines.js";
import { fuzz, UNLIMITED } from "../support/fuzz.js";

const SAMPLES = [
  `% c\n@relation r\n@attribute 'a b' real\n@attribute k {x,'y z',"p,q"}\n@attribute s string\n@data\n${"1,x,'it\\'s'\n2.5,'y z',?\n{0 3,1 \"p,q\"}\n% d\n".repeat(4)}`,
  `@relation r\r\n@attribute A real[0,1]\r\n@attribute C {0,1}\r\n@inputs A\r\n@outputs C\r\n@data\r\n${"0.5, 1\r\n<null>, 0\r\n".repeat(8)}`,
];
const words = ["'", '"', "\\", "{", "}", "%", "?", "\t", "\x01", "@data\n", "@attribute z date\n", "@inputs ", "{1}"];

function normalise(bytes: Buffer, step: number) {
  const { shape, linesBefore } = arff.layoutOf({ head: bytes, isWhole: true, name: "f" }, {} as never);
  const seen = { shape, text: "", records: 0, bad: [] as number[] };
  const parser = arff.parser(shape, {
    output(output, records) {
      seen.text += output;
      seen.records += records;
    },
    badRecord: (line) => seen.bad.push(line),
  });
  const body = bytes.subarray(afterLines(bytes, linesBefore));
  for (let at = 0; at < body.length; at += step) parser.push(body.subarray(at, at + step));
  parser.end();
  return { ...seen, lines: body.toString().split(/\r\n|\r|\n/) };
}

test(
  "a damaged file is refused, or each of its lines is a full row or a bad one, in any chunks",
  UNLIMITED,
  async () => {
    const { read, refused } = await fuzz(SAMPLES, { cases: 600, words }, (bytes, _, random) => {
      const whole = normalise(bytes, bytes.length);
      expect(normalise(bytes, 1 + random.below(9))).toEqual(whole);
      expect(whole.records + whole.bad.length).toBe(
        whole.lines.filter((line) => /^[ \t]*[^ \t%]/.test(line) || line.includes("\x01")).length,
      );
      const records = whole.text
        .replace(/"[^"]*"/g, "")
        .split("\n")
        .slice(0, -1);
      expect(records.map((record) => record.split("\x01").length - 1)).toEqual(
        Array(whole.records).fill(whole.shape.length),
      );
    });
    expect(Math.min(read, refused)).toBeGreaterThan(50);
  },
);
