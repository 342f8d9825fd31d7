import { createReadStream } from "node:fs";
import { sumOf } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { MB } from "../../base/sizes.js";
import type { Column, Schema } from "../../sql/schema.js";
import { identifier, literal } from "../../sql/text.js";
import { hasFinerTime } from "../../sql/time-cuts.js";
import { isNested } from "../../sql/type-tree.js";
import { HEAD_BYTES } from "../containers/chunks.js";
import type { WrittenFormat } from "../export/export-format.js";
import type { TableRows } from "../export/table-rows.js";
import { isNumber, isTime } from "../values/column.js";

/** A text column with more distinct values is written as a string attribute, which few of Weka's classifiers take. */
const MOST_NOMINAL_VALUES = 1000;
/** The budget for all lists of nominal values together, so that Shoal can read the header back. */
const LIST_BYTES = HEAD_BYTES / 2;

const ESCAPES = { "\\": "\\\\", "'": "\\'", "\n": "\\n", "\r": "\\r", "\t": "\\t" };

export const arffFile: WrittenFormat = {
  async write(rows, { chosen = rows.columns, write }) {
    const { database } = rows;
    const columns = await withFinerTimesAsText(rows, chosen);
    const unfit = columns.find(({ type }) => type === "BLOB" || isNested(type));
    if (unfit)
      throw new JobError(`ARFF cannot hold column ${unfit.name}, which is ${unfit.type}. Choose with --column`);

    const lists = await nominalLists(rows, columns);
    const attributes: string[] = [];
    for (const column of columns) {
      const name = await database.value(`SELECT ${quoted(literal(column.name))}`);
      attributes.push(`@attribute ${name} ${lists.get(column) ?? typeOf(column)}\n`);
    }
    await write(Buffer.from(`@relation ${rows.name}\n\n${attributes.join("")}\n@data\n`));

    const cells = columns.map((column) => `coalesce(${cellOf(column)}, '?')`);
    await rows.eachBatch(columns, async (query) => {
      const path = database.newPath();
      const options = "FORMAT csv, HEADER false, QUOTE '', ESCAPE ''";
      await database.run(`COPY (SELECT ${cells.join(", ")} FROM (${query})) TO ${literal(path)} (${options})`);
      for await (const chunk of createReadStream(path, { highWaterMark: 1 * MB })) await write(chunk);
    });
  },
};

/** Weka's dates end at milliseconds. */
async function withFinerTimesAsText(rows: TableRows, columns: Schema): Promise<Schema> {
  const times = rows.timestamps === "us" ? columns.filter(({ type }) => type === "TIMESTAMP") : [];
  const finer = new Set<Column>();
  if (times.length === 0) return columns;
  await rows.eachBatch(times, async (query) => {
    const tests = times.map(({ name, type }) => `bool_or(${hasFinerTime(identifier(name), type, "ms")})`);
    const found = await rows.database.value<boolean[]>(`SELECT [${tests.join(", ")}] FROM (${query})`);
    for (const column of times.filter((_, at) => found[at])) finer.add(column);
  });
  return columns.map((column) => (finer.has(column) ? { ...column, type: "VARCHAR" } : column));
}

function typeOf({ type }: Column): string {
  if (isTime(type)) return type === "DATE" ? "date yyyy-MM-dd" : "date 'yyyy-MM-dd HH:mm:ss.SSS'";
  return isNumber(type) ? "numeric" : "string";
}

/** SQL for text as ARFF spells it. */
function quoted(text: string): string {
  const escaped = Object.entries(ESCAPES).reduce(
    (sql, [plain, spelled]) => `replace(${sql}, ${literal(plain)}, ${literal(spelled)})`,
    text,
  );
  return `if(regexp_full_match(${text}, '[\\w.+-]+'), ${text}, '''' || ${escaped} || '''')`;
}

function cellOf({ name, type }: Column): string {
  const value = identifier(name);
  if (type === "TIMESTAMP") return `strftime(${value}, '''%Y-%m-%d %H:%M:%S.%g''')`;
  if (type !== "DOUBLE" && type !== "FLOAT") return quoted(`${value}::VARCHAR`);
  // Spelled as Java parses them. Weka treats NaN as a missing value.
  return `if(isnan(${value}), NULL, replace(${value}::VARCHAR, 'inf', 'Infinity'))`;
}

/** `{a,b}` for each column of text that has few values. The last comes first, since it is usually the class. */
async function nominalLists(rows: TableRows, columns: Schema): Promise<Map<Column, string>> {
  const texts = columns.filter((column) => typeOf(column) === "string").toReversed();
  const found = new Map(texts.map((column) => [column, new Set<string>()]));
  if (texts.length === 0) return new Map();
  await rows.eachBatch(texts, async (query) => {
    for (const [column, values] of found) {
      const distinct = `SELECT DISTINCT ${identifier(column.name)} FROM (${query}) LIMIT ${MOST_NOMINAL_VALUES + 2}`;
      const spelled = `SELECT ${cellOf(column)} AS value FROM (${distinct}) WHERE ${identifier(column.name)} NOTNULL`;
      for (const { value } of await rows.database.rows<{ value: string }>(spelled)) values.add(value);
      if (values.size > MOST_NOMINAL_VALUES) found.delete(column);
    }
  });
  const lists = new Map<Column, string>();
  for (const [column, values] of found) {
    const list = `{${[...values].sort().join(",")}}`;
    const bytes = sumOf([...lists.values(), list], (text) => Buffer.byteLength(text));
    if (values.size > 0 && bytes <= LIST_BYTES) lists.set(column, list);
  }
  return lists;
}
