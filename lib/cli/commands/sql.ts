import { buffer } from "node:stream/consumers";
import { UsageError } from "../../base/errors.js";
import { MB } from "../../base/sizes.js";
import { queryHere } from "../../lake/reading.js";
import { queryIfTiny } from "../../lake/tiny-query.js";
import type { JobCall } from "../../launch/job-call.js";
import { splitParam } from "../../launch/param-pair.js";
import { targetOf } from "../../launch/target.js";
import { readScriptFile } from "../../script/files.js";
import { parametersOf } from "../../script/parameters.js";
import { readScript, writesAnything } from "../../script/read-script.js";
import { decodeScript, type ScriptSource } from "../../script/source.js";
import type { QueryText } from "../../script/statements.js";
import { type Result, requireWholeResult } from "../../sql/results.js";
import { findColumn } from "../../sql/schema.js";
import { printResult } from "../text-table.js";

type SqlFlags = JobCall["flags"] & {
  readonly file?: string;
  readonly param?: readonly string[];
  readonly explain?: boolean;
  readonly taskTimeout?: number;
};

/** The most Parquet, after pruning, that a SELECT reads in this process. */
const MOST_BYTES_HERE = 128 * MB;

/** A SELECT with any of these is a run, however small. */
const RUN_OPTIONS: readonly (keyof SqlFlags)[] = [
  "stack",
  "workers",
  "memory",
  "taskTimeout",
  "maxCost",
  "splitSize",
  "partitions",
  "broadcastSize",
  "shuffleReads",
];

export async function runSql(query: string | undefined, flags: SqlFlags): Promise<void> {
  const script = await scriptFrom(query, flags.file);
  const statements = readScript(script);
  const params = paramsFrom(flags.param ?? [], script);
  const writes = writesAnything(statements);
  if (flags.chart !== undefined) throw new UsageError("a script declares no chart for --chart to draw");
  if (!writes && flags.output !== undefined)
    throw new UsageError("a SELECT writes no table for --output to name. Put CREATE TABLE name AS before it");

  if (flags.explain) return (await import("./explain.js")).explainJob(await callFor(script, params, flags));
  if (writes) return (await import("./run.js")).runJob(await callFor(script, params, flags));

  const [only, ...others] = statements;
  const mayRunHere = others.length === 0 && RUN_OPTIONS.every((option) => flags[option] === undefined);
  const small = only?.kind === "select" && mayRunHere ? await selectIfSmall(only.query, params, flags) : undefined;
  printResult(small ?? (await selectInRun(await callFor(script, params, flags))), flags.json);
}

async function scriptFrom(query: string | undefined, file: string | undefined): Promise<ScriptSource> {
  if (query !== undefined && file !== undefined) throw new UsageError("give a query or --file, not both");
  if (query !== undefined && /^\S+\.sql$/i.test(query)) throw new UsageError(`to run a file, write --file ${query}`);
  if (query !== undefined) return { text: query };
  if (file === undefined) throw new UsageError("give a query, or --file with a file of SQL");
  if (file === "-") return decodeScript(await buffer(process.stdin), undefined);
  return { file, text: readScriptFile(file).text };
}

function whyMissing(name: string, { text }: ScriptSource): string {
  const isMisplaced = [...text.matchAll(/\$\{?(?:\w+:)?(\w+)/g)].some(([, written]) => written === name);
  return isMisplaced ? "Write it with no braces, outside any quotes" : "A shell removes one from double quotes";
}

function paramsFrom(given: readonly string[], script: ScriptSource): Record<string, string> {
  const parameters = parametersOf(script);
  const params = new Map<string, string>();
  for (const pair of given) {
    const [name, value] = splitParam(pair);
    const parameter = findColumn(parameters, name);
    if (!parameter) throw new UsageError(`--param ${name}: the SQL has no $${name}. ${whyMissing(name, script)}`);
    if (params.has(parameter.name)) throw new UsageError(`--param ${name} is given twice`);
    params.set(parameter.name, value);
  }
  const missing = parameters.find(({ name }) => !params.has(name));
  if (missing) throw new UsageError(`$${missing.name} has no value: add --param ${missing.name}=VALUE`);
  return Object.fromEntries(params);
}

/** What only a run needs is loaded here, so that a small SELECT starts quickly. */
async function callFor(script: ScriptSource, params: Record<string, string>, flags: SqlFlags): Promise<JobCall> {
  const [{ scriptJob }, { callOf }, { jobSource }] = await Promise.all([
    import("../../script/job.js"),
    import("../../launch/job-call.js"),
    import("../../launch/job-module.js"),
  ]);
  const call = await callOf(scriptJob("sql", script), await jobSource(flags.jobs), params, flags);
  return { ...call, request: { ...call.request, script } };
}

async function selectIfSmall(
  { text, origin, names, parameters }: QueryText,
  params: Record<string, string>,
  flags: SqlFlags,
): Promise<Result | undefined> {
  if (names.has("read_files")) return undefined;
  const { stores } = await targetOf(flags);
  const tiny = parameters.length === 0 ? await queryIfTiny(stores, text, names) : undefined;
  const query = { kind: "query", text, origin, tables: [], params, infersTypes: true, readsFiles: true } as const;
  return tiny ?? queryHere(stores, query, MOST_BYTES_HERE);
}

async function selectInRun(call: JobCall): Promise<Result> {
  const [{ runSelect }, { faultOf, printWarnings }] = await Promise.all([
    import("../../launch/select.js"),
    import("../run-report.js"),
  ]);
  const { summary, selected } = await runSelect(call, await targetOf(call.flags));
  printWarnings(summary);
  if (!selected) throw faultOf(summary, "the query was cancelled");
  return requireWholeResult(selected);
}
