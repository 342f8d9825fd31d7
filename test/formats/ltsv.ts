import { LineParser, wholeLines } from "../../dist/lib/formats/records/line-parser.js";
import { lineStart } from "../../dist/lib/formats/records/lines.js";
import type { TextFormat } from "../../dist/lib/formats/records/text-format.js";

/** Labeled tab-separated values, as web servers log them: `host:a.example<tab>status:200`. */
export const ltsv: TextFormat<null> = {
  layoutOf: () => ({ shape: null, linesBefore: 0, notes: [] }),
  boundary: () => lineStart,
  parser: (_, listener) => new LineParser(listener),

  async fields(section, _, database) {
    const from = wholeLines(section);
    const labels = await database.rows<{ label: string }>(
      String.raw`SELECT DISTINCT unnest(regexp_extract_all(line, '(?:^|\t)([a-z_]+):', 1)) AS label FROM ${from} ORDER BY 1`,
    );
    const valueFor = (label: string) => String.raw`nullif(regexp_extract(line, '(?:^|\t)${label}:([^\t]*)', 1), '')`;
    return { from, record: "line", values: new Map(labels.map(({ label }) => [label, valueFor(label)])) };
  },
};
