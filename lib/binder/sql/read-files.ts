import { JobError } from "../../base/errors.js";
import type { NodeOf } from "../../plan/unresolved.js";
import type { Database } from "../../sql/database.js";
import { parseQuery, printSyntax, type Syntax } from "../../sql/syntax.js";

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
    const name = isEquation ? option.left?.column_names?.[0] : option.alias;
    if (!name) throw new JobError("after its paths, read_files() takes options by name, such as header = false");
    const key = name.toLowerCase().replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
    options[key] = await valueIn((isEquation && option.right) || option);
  }
  return { kind: "files", format: "mixed", paths, options };
}
