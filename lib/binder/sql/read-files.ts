import { z } from "zod";
import { JobError } from "../../base/errors.js";
import type { FilesOptions } from "../../formats/mixed/options.js";
import type { NodeOf } from "../../plan/unresolved.js";
import type { Database } from "../../sql/database.js";
import { parseQuery, printSyntax, type Syntax } from "../../sql/syntax.js";

const TEXT_FORMATS = ["csv", "json", "arff", "xlsx", "avro"] as const;

/** No compiler checks SQL's options. `like` and `originalNames` are for jobs that have looked at a table. */
const OPTIONS: Readonly<Record<Exclude<keyof FilesOptions, "like" | "nullColumns" | "originalNames">, z.ZodType>> = {
  format: z.enum([...TEXT_FORMATS, "parquet", "netcdf"]),
  only: z.enum(TEXT_FORMATS),
  encoding: z.string(),
  fallbackEncoding: z.string(),
  delimiter: z.string(),
  quote: z.string(),
  escape: z.string(),
  comment: z.string(),
  header: z.boolean(),
  headerOnce: z.boolean(),
  emptyText: z.boolean(),
  skipLines: z.number().int().min(0),
  decimal: z.enum(["point", "comma"]),
  dateOrder: z.enum(["dmy", "mdy"]),
  null: z.array(z.string()),
  types: z.record(z.string(), z.string()),
  schema: z.string(),
  onBadRow: z.enum(["fail", "skip"]),
  scanAll: z.boolean(),
  plainNames: z.boolean(),
  folderColumns: z.boolean(),
  orderColumn: z.string(),
  sheet: z.string(),
  records: z.string(),
  nested: z.enum(["text", "structs"]),
  variable: z.string(),
};

const inSql = (key: string): string => key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);

/** `read_files('a.csv', header = false)` is `readFiles("a.csv", { header: false })`. */
export async function filesOf(call: string, database: Database): Promise<NodeOf<"files">> {
  const [first, ...rest] = (await parseQuery(database, `SELECT ${call}`)).select_list?.[0]?.children ?? [];
  const valueIn = async (node: Syntax): Promise<unknown> =>
    JSON.parse(
      await database.value<string>(
        `SELECT coalesce(to_json(${await printSyntax(database, { ...node, alias: "" })}), 'null')`,
      ),
    );
  const paths = first && !first.alias ? [await valueIn(first)].flat() : [];
  if (paths.length === 0 || !paths.every((path): path is string => typeof path === "string" && path !== ""))
    throw new JobError("read_files() takes a path, or a list of them, first");

  const options: Record<string, unknown> = {};
  for (const option of rest) {
    const isEquation = !option.alias && option.type === "COMPARE_EQUAL";
    const isNull = option.left?.value?.is_null === true;
    const name = isEquation ? (isNull ? "null" : option.left?.column_names?.[0]) : option.alias;
    if (!name) throw new JobError("after its paths, read_files() takes options by name, such as header = false");
    const known = Object.entries(OPTIONS).find(([key]) => key.toLowerCase() === name.toLowerCase().replaceAll("_", ""));
    if (!known)
      throw new JobError(`read_files() has no option ${name}. It has: ${Object.keys(OPTIONS).map(inSql).join(", ")}`);
    const [key, type] = known;
    if (key in options) throw new JobError(`read_files() is given ${name} twice`);
    const { data, error } = type.safeParse(await valueIn((isEquation && option.right) || option));
    if (error) throw new JobError(`${name} of read_files(): ${error.issues[0]?.message}`);
    options[key] = data;
  }
  return { kind: "files", format: "mixed", paths, options };
}
