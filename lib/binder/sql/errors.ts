import { JobError, messageOf } from "../../base/errors.js";
import { placeOf, type TextOrigin } from "../../plan/unresolved.js";
import type { Database } from "../../sql/database.js";
import { sparkAdvice } from "../../sql/spark-advice.js";
import { offsetOfByte, SqlError } from "../../sql/syntax.js";
import { Unsupported } from "./scope.js";

/** For `explain`: why a part of a query runs in one task. */
export function shortReason(error: JobError): string {
  if (error instanceof Unsupported) return error.message;
  return error.message.includes("COLLATE")
    ? "a column with a collation"
    : `an expression that only DuckDB can resolve (${error.message})`;
}

/** Runs a statement that has failed once more, to learn where in it the fault lies. */
export async function faultIn(statement: string, failure: unknown, { connection }: Database): Promise<SqlError> {
  await connection.run("SET errors_as_json = true");
  const report = await connection.run(statement).then(() => "", messageOf);
  await connection.run("SET errors_as_json = false");
  const position = /"position":"(\d+)"/.exec(report)?.[1];
  const offset = position === undefined ? undefined : offsetOfByte(statement, Number(position));
  return new SqlError(messageOf(failure).replace("Candidate bindings:", "Did you mean"), offset, { cause: failure });
}

/** DuckDB's own readers, such as `read_csv`, are switched off, and its message says no more than that. */
export function withFilesAdvice(error: SqlError): SqlError {
  if (!error.message.includes("file system operations are disabled")) return error;
  const message = "DuckDB's own functions cannot open files here. To read files, write read_files('…')";
  return new SqlError(message, error.offset, { cause: error.cause });
}

/** Puts the file, line and column before the message, and any advice after it. */
export function located(error: SqlError, text: string, origin: TextOrigin = { line: 1, column: 1 }): JobError {
  const lines = text.slice(0, error.offset ?? text.search(/\S|$/)).split("\n");
  const line = origin.line + lines.length - 1;
  const column = [...(lines.at(-1) ?? "")].length + (lines.length > 1 ? 1 : origin.column);
  const advice = sparkAdvice(text, error.message);
  // DuckDB's own guesses would only be in the way.
  const message = advice
    ? `${error.message.replace(/[.!]? (Did you mean|You might need).*|[.!]$/s, "")}. ${advice}`
    : error.message;
  return new JobError(`${placeOf({ ...origin, line, column: Math.max(1, column) })}: ${message}`, { cause: error });
}
