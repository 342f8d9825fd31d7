import { z } from "zod";
import { JobError } from "../base/errors.js";
import type { DocumentNode } from "../documents/node.js";
import type { Metadata } from "../formats/metadata.js";
import type { Dataset } from "./dataset.js";
import type { AnyRow } from "./types/row.js";
import type { Write, WrittenTables } from "./types/written.js";

export interface TableInfo {
  readonly name: string;
  /** Types are as DuckDB spells them. */
  readonly columns: readonly { readonly name: string; readonly type: string }[];
  /** What columns were called in the files that they came from, such as `{ price_2: "Price €" }`. */
  readonly originalNames?: Readonly<Record<string, string>>;
  /** The columns that have had only nulls, so that an append may give them another type. */
  readonly nullColumns?: readonly string[];
  /** The unit of its times. */
  readonly timestamps?: "us" | "ms";
  readonly partitionBy: readonly string[];
  /** For each partition, the value of each partition column, as text. */
  readonly partitions: readonly (readonly (string | null)[])[];
  readonly metadata: Metadata;
  readonly rows: number;
  readonly files: number;
  readonly bytes: number;
  readonly writtenBy: { readonly runId: string; readonly job: string; readonly at: string };
}

export interface Inspector {
  /** Of the run that is being planned. Absent when a job is only explained. */
  readonly runId?: string;
  /** Fails the run if there is no such table. */
  table(name: string): Promise<TableInfo>;
  findTable(name: string): Promise<TableInfo | undefined>;
  /** The columns that a dataset would have. For files, that takes a look into them. */
  columns(rows: Dataset): Promise<TableInfo["columns"]>;
  /** Of a table, or of files just as a reader gives them. Empty for any other dataset. */
  metadata(rows: Dataset): Promise<Metadata>;
  /** A small file of YAML, JSON or XML, with the place of each of its parts. */
  document(path: string): Promise<DocumentNode>;
}

export interface Report<Params> {
  readonly params: Params;
  readonly seconds: number;
  /** The rows of the first table that the job wrote with `print`. */
  readonly rows: readonly Readonly<Record<string, unknown>>[];
}

export interface Job<Schema extends z.ZodObject = z.ZodObject, Facts = unknown, Tables = AnyRow> {
  /** Lower-case words joined by hyphens. */
  readonly name: string;
  /** One line, for `shoal jobs`. */
  readonly description?: string;
  /** Each field becomes a flag, with its description as help. Default none. */
  readonly params?: Schema;
  /** Before local files are uploaded for a stack: may refuse them, or give parameters to add, such as more paths. */
  beforeUpload?(params: z.output<Schema>, files: Pick<Inspector, "document">): Promise<Partial<z.input<Schema>>>;
  /** Looks at the lake, once, before the job is planned. What it returns must be JSON, and is given to `build`. */
  inspect?(params: z.output<Schema>, lake: Inspector): Promise<Facts>;
  /** Says what to write. It may be called many times, in any process, and must depend only on its arguments. */
  build(params: z.output<Schema>, facts: Facts): Write | readonly Write[];
  /** Text for the command line to print after a run that succeeded. */
  report?(run: Report<z.output<Schema>>): string | undefined;
  /** For the compiler only: the row of each table that it writes. */
  readonly "~tables"?: Tables;
}

interface JobDefinition<Schema extends z.ZodObject, Facts, Built extends Write | readonly Write[]>
  extends Job<Schema, Facts> {
  build(params: z.output<Schema>, facts: Facts): Built;
}

/** Registered, so that a job is recognised even if another copy of Shoal defined it. */
const JOB = Symbol.for("shoal.job");

/**
 * A job, to be exported from a module that is given to `--jobs` or to a stack.
 *
 * @example
 * defineJob({
 *   name: "sales-since",
 *   params: z.object({ since: z.iso.date() }),
 *   build: ({ since }) => table("sales").where(sql`day >= ${since}`).writeTable("recent_sales"),
 * })
 */
export function defineJob<
  Schema extends z.ZodObject = z.ZodObject<Record<never, never>>,
  Facts = undefined,
  const Built extends Write | readonly Write[] = Write | readonly Write[],
>(job: JobDefinition<Schema, Facts, Built>): Job<Schema, Facts, WrittenTables<Built>> {
  if (!/^[a-z][a-z0-9]*(-[a-z0-9]+)*$/.test(job.name)) {
    throw new JobError(`"${job.name}" cannot name a job: use lower-case words joined by hyphens`);
  }
  return Object.freeze({ ...job, [JOB]: true });
}

export function isJob(value: unknown): value is Job {
  return typeof value === "object" && value !== null && JOB in value;
}

/** A parameter that takes input files. The command line makes them absolute, and uploads them for a stack. */
export function inputPaths(description = "Files, folders or s3:// prefixes to read"): z.ZodArray<z.ZodString> {
  return z
    .array(z.string().min(1).meta({ format: "path" }))
    .min(1)
    .describe(description);
}
