import type { Command } from "commander";
import { addRunFlags, addWorkerFlags, repeated, size, wholeNumber } from "../launch/flags.js";
import { addBatteryFlags } from "./battery-flags.js";
import type { Main } from "./commands/demo.js";

/** Declares every command. Each loads its code when it is run, so that `--help` is quick. */
export async function addCommands(
  program: Command,
  words: readonly string[],
  jobsModule: string | undefined,
  main: Main,
): Promise<void> {
  const run = program.command("run").description("run a job or a pipeline").usage("<job> [flags]");
  const explain = program
    .command("explain")
    .description("show how a job would run, without running it")
    .usage("<job> [flags]");
  const backfill = program
    .command("backfill")
    .description("run a job for each hour, day or month that it has not been backfilled for")
    .usage("<job> --each <unit> --from <date> --to <date> [flags]");
  if (["run", "explain", "backfill"].some((name) => words.includes(name))) {
    await (await import("./commands/job-commands.js")).addJobCommands({ run, explain, backfill }, jobsModule, words);
  }
  program
    .command("jobs")
    .description("list the jobs")
    .action(async (_, command) => (await import("./commands/jobs.js")).listJobs(command.optsWithGlobals()));

  program
    .command("runs")
    .description("list runs, newest first")
    .option("--limit <count>", "how many", wholeNumber, 50)
    .action(async (_, command) => (await import("./commands/runs.js")).listRuns(command.optsWithGlobals()));
  program
    .command("status <run>")
    .description("show a run's stages, counters and cost, or the rows that it dropped")
    .option("--rejects [reason]", "list the dropped rows, with their file and line")
    .option("--limit <count>", "how many dropped rows", wholeNumber, 20)
    .action(async (runId, _, command) =>
      (await import("./commands/runs.js")).showStatus(runId, command.optsWithGlobals()),
    );
  addWorkerFlags(program.command("resume <run>"))
    .description("go on with a failed or cancelled run, without repeating its finished tasks")
    .option("--full-refresh", "in a pipeline's remaining steps, read all the rows and not only the new ones")
    .option("--ignore-changes", "in a pipeline's remaining steps, go on though rows that were read have changed")
    .action(async (runId, _, command) =>
      (await import("./commands/resume.js")).resume(runId, command.optsWithGlobals()),
    );
  program
    .command("cancel <run>")
    .description("stop a run before it publishes anything")
    .action(async (runId, _, command) =>
      (await import("./commands/cancel.js")).cancel(runId, command.optsWithGlobals()),
    );

  program
    .command("replay <run> <task>")
    .description("run one task (STAGE.TASK, or TASK of the stage that failed) in this process, for a debugger")
    .option("--memory <size>", "for the task (default: 2GB)", size)
    .action(async (runId, task, _, command) =>
      (await import("./commands/replay.js")).replay(runId, task, command.optsWithGlobals()),
    );

  program
    .command("tables [table]")
    .description("list the tables, or show one's columns, grid and CRS")
    .option("--ddl", "print the statements that declare them to Athena")
    .action(async (table, _, command) =>
      (await import("./commands/tables.js")).listTables(table, command.optsWithGlobals()),
    );
  program
    .command("types")
    .description("write TypeScript declarations of the tables, so that table(name) knows their columns")
    .option("--out <file>", "a .d.ts file that your tsconfig.json includes; - for standard output", "shoal-tables.d.ts")
    .action(async (_, command) => (await import("./commands/types.js")).writeTypes(command.optsWithGlobals()));
  program
    .command("show <table>")
    .description("print a table's first rows")
    .option("--limit <count>", "how many", wholeNumber, 20)
    .action(async (table, _, command) =>
      (await import("./commands/tables.js")).showTable(table, command.optsWithGlobals()),
    );
  program
    .command("history <table>")
    .description("list a table's versions, newest first")
    .action(async (table, _, command) =>
      (await import("./commands/history.js")).showHistory(table, command.optsWithGlobals()),
    );
  addRunFlags(program.command("rollback <table>"), {})
    .description("undo a table's last change, or restore it if that was to drop it")
    .option("--to <version>", "go back to this version instead", wholeNumber)
    .action(async (table, { to }, command) =>
      (await import("./commands/run.js")).runBuiltIn("rollback-table", { table, to }, command.optsWithGlobals()),
    );
  addRunFlags(program.command("compact <table>"), {})
    .description("merge a table's small files")
    .option("--sort-by <column...>", "sort the rows of each merged file")
    .action(async (table, { sortBy }, command) =>
      (await import("./commands/run.js")).runBuiltIn("compact-table", { table, sortBy }, command.optsWithGlobals()),
    );
  const sql = program
    .command("sql [query]")
    .description("run a SELECT, or a script that writes tables")
    .option("--file <file>", "read the SQL from a file; - for standard input")
    .option("--param <name=value>", "the value of $name; may be repeated", repeated)
    .option("--explain", "show how it would run, without running it");
  addRunFlags(sql, {}).action(async (query, _, command) =>
    (await import("./commands/sql.js")).runSql(query, command.optsWithGlobals()),
  );

  program
    .command("export <table>")
    .description("write a table as one file: rows, a raster or a map")
    .requiredOption(
      "--out <file>",
      "ends in .csv, .jsonl, .parquet, .arff, .geojson, .asc, .tif, .nc or .png, perhaps with .gz. A path, an s3:// URL, or - for standard output",
    )
    .option("--format <name>", "csv, jsonl, parquet, arff, asc, geotiff, netcdf, geojson or png (default: by the name)")
    .option("--date <date>", "only the rows of this day, or of this time")
    .option("--where <column=value...>", "only the rows that have these values")
    .option("--column <name...>", "only these columns")
    .option("--outline <table>", "on a PNG map, draw the outlines of this table's shapes")
    .option("--raw", "in CSV, leave text that a spreadsheet would run as a formula as it is")
    .action(async (table, _, command) =>
      (await import("./commands/export.js")).exportTable(table, command.optsWithGlobals()),
    );
  program
    .command("plot <table>")
    .description("draw the chart that a table's job declared")
    .requiredOption("--out <file>", "an .svg or .png file")
    .option("--where <column=value...>", "which series a scalogram shows, or which date a map (default: the first)")
    .action(async (table, _, command) =>
      (await import("./commands/plot.js")).plotTable(table, command.optsWithGlobals()),
    );

  addBatteryFlags(program.command("battery [file]"))
    .description("run a job over every combination of parameters, workers and partitions, and compare the runs")
    .action(async (file, _, command) =>
      (await import("./commands/battery.js")).battery(file, command.optsWithGlobals()),
    );
  program
    .command("batteries [battery]")
    .description("list batteries, newest first, or show one's results")
    .option("--limit <count>", "how many", wholeNumber, 50)
    .option("--chart <file>", "draw a battery's results, as .svg or .png")
    .action(async (batteryId, _, command) =>
      (await import("./commands/batteries.js")).batteries(batteryId, command.optsWithGlobals()),
    );
  program
    .command("init <folder>")
    .description("write a small project: a job, its test, and a stack that runs it")
    .action(async (folder) => (await import("./commands/init.js")).init(folder));

  program
    .command("vacuum")
    .description("remove what failed and old runs have left behind")
    .option("--dry-run", "only say what would be removed")
    .option("--give-up <run...>", "rule out resuming these runs, and remove what they left too")
    .option("--grace <minutes>", "keep what was staged or replaced this recently, for readers", wholeNumber, 60)
    .option("--history <days>", "keep the versions that tables have had this recently (default: 7)", wholeNumber)
    .option("--erase <table...>", "leave no trace of these tables' deleted rows: in history, uploads or runs' records")
    .action(async (_, command) => (await import("./commands/vacuum.js")).vacuumLake(command.optsWithGlobals()));
  program
    .command("ui")
    .description("serve the console, to start, watch and understand runs in a browser")
    .option("--port <number>", "on 127.0.0.1; 0 for any that is free", wholeNumber, 4747)
    .action(async (_, command) => (await import("../console/console.js")).serveConsole(command.optsWithGlobals()));

  program
    .command("doctor")
    .description("check a stack's account limits, bucket and version")
    .action(async (_, command) => (await import("./commands/doctor.js")).doctor(command.optsWithGlobals()));

  const generate = program
    .command("generate")
    .description("write generated input for a workload")
    .usage("<workload> --out <file> [flags]");
  if (words.includes("generate")) (await import("./commands/generate.js")).addGenerators(generate);
  program
    .command("demo")
    .argument("[workload]", "which one", "taxi")
    .description("generate input, run a workload on it and print the results")
    .action(async (workload, _, command) =>
      (await import("./commands/demo.js")).demo(workload, command.optsWithGlobals(), main),
    );
}
