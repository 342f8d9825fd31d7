import { type Command, InvalidArgumentError, Option } from "commander";
import { parseSize } from "../base/sizes.js";
import type { Job } from "../dataset/job.js";

export interface GlobalFlags {
  readonly lake?: string;
  readonly stack?: string;
  readonly jobs?: string;
  readonly json?: boolean;
  readonly verbose?: boolean;
}

export function wholeNumber(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError("Expected a whole number.");
  return Number(text);
}

export function size(text: string): number {
  const bytes = parseSize(text);
  if (bytes === undefined) throw new InvalidArgumentError("Expected a size such as 64KB, 64MB or 2GB.");
  return bytes;
}

/** A day is well within what a timer can count. */
function seconds(text: string): number {
  if (!/^\d+(\.\d+)?$/.test(text) || Number(text) === 0 || Number(text) > 86_400)
    throw new InvalidArgumentError("Expected seconds, more than 0 and at most 86400.");
  return Number(text);
}

function dollars(text: string): number {
  if (!/^\$?(\d+\.?\d*|\.\d+)$/.test(text)) throw new InvalidArgumentError("Expected US dollars, such as 0.50.");
  return Number(text.replace("$", ""));
}

export function addWorkerFlags(command: Command): Command {
  return command
    .option("--workers <count>", "tasks at once on this machine (default: one for each core)", wholeNumber)
    .option("--memory <size>", "for each worker on this machine (default: 2GB)", size)
    .option("--task-timeout <seconds>", "split a task that takes longer on this machine (default: none)", seconds)
    .option("--max-cost <usd>", "stop before a stage that would take the run past this, at list prices", dollars);
}

const READING_FLAGS = {
  reload: ["--reload", "in an append, load files again that the table already has"],
  fullRefresh: ["--full-refresh", "make afresh, from all the rows, the tables that are written from only new ones"],
  ignoreChanges: ["--ignore-changes", "go on with only the new rows of a table whose others were changed or deleted"],
} as const;

type ReadingOption = keyof typeof READING_FLAGS;

/** A job that has a parameter of such a name keeps the flag for itself. */
export function readingOptionsOf({ params }: Pick<Job, "params">): ReadingOption[] {
  const plain = (name: string): string => name.replaceAll("_", "").toLowerCase();
  const own = Object.keys(params?.shape ?? {}).map(plain);
  return (Object.keys(READING_FLAGS) as ReadingOption[]).filter((name) => !own.includes(plain(name)));
}

export function addRunFlags(command: Command, job: Pick<Job, "params">): Command {
  addWorkerFlags(command.optionsGroup("Run options:"));
  for (const [flag, help] of readingOptionsOf(job).map((name) => READING_FLAGS[name])) command.option(flag, help);
  return command
    .option("--output <name>", "another name for the result table or, for several, a prefix")
    .option("--chart <file>", "draw the job's chart, as .svg or .png")
    .option("--split-size <size>", "input for each task (default: by the size of the input)", size)
    .option("--partitions <count>", "of every shuffle (default: by the size of the data)", wholeNumber)
    .option("--broadcast-size <size>", "broadcast a join's side if it is smaller (default: 32MB)", size)
    .option(
      "--shuffle-reads <count>",
      "shuffle in two levels if one would take more reads (default: 150000)",
      wholeNumber,
    );
}

export function addBackfillFlags(command: Command): Command {
  return command
    .optionsGroup("Backfill options:")
    .addOption(
      new Option("--each <unit>", "the length of an interval").choices(["hour", "day", "month"]).makeOptionMandatory(),
    )
    .requiredOption("--from <date>", "the first interval, such as 2026-03, 2026-03-01 or 2026-03-01T09")
    .requiredOption("--to <date>", "the last interval")
    .option("--at-once <count>", "the most intervals that run at once", wholeNumber, 4)
    .option("--param <name=value>", "a parameter of the job, such as year={start:YYYY}; may be repeated", repeated)
    .option("--redo", "also do the intervals that an earlier backfill has done")
    .option("--explain", "show what is to do and its estimate, without running it");
}

export function repeated(text: string, given: readonly string[] = []): string[] {
  return [...given, text];
}

/** Stands in for `--`. No real argument can hold a NUL, so nothing else can be mistaken for it. */
export const DASHES = "\0--";

/** A job takes no operands, so after its name `--` is a value, as in `--null --`, and not the end of the flags. */
export function withDashesAsValues(args: readonly string[]): string[] {
  const command = args.findIndex((arg) => ["run", "explain", "backfill"].includes(arg));
  return args.map((arg, index) => (arg === "--" && command >= 0 && index > command ? DASHES : arg));
}
