import { parseArgs } from "node:util";
import { Command, CommanderError } from "commander";
import { hasCode, messageOf, traceOf, UsageError } from "../base/errors.js";
import { packageVersion } from "../base/version.js";
import { DASHES, withDashesAsValues } from "../launch/flags.js";
import { plainText } from "../launch/output.js";
import { addCommands } from "./commands.js";

const FAILED = 1;
const WRONG_USE = 2;

/** Runs a command line, and gives its exit code. */
export async function main(given: readonly string[]): Promise<number> {
  const args = withDashesAsValues(given).map(withCommentAsQuery);
  // `shoal show trips | head` is not an error.
  if (process.stdout.listenerCount("error") === 0)
    process.stdout.on("error", (error) => hasCode(error, "EPIPE") && process.exit(0));
  // A job's flags come from its module, so these two are needed before the rest can be parsed.
  const early = parseArgs({
    args,
    strict: false,
    options: { jobs: { type: "string" }, lake: { type: "string" }, stack: { type: "string" } },
  });
  const program = new Command("shoal")
    .description("Data jobs with no cluster: on this machine, or on Step Functions and Lambda")
    .version(packageVersion())
    .option("--lake <location>", 'the lake: a folder or an s3:// URL (default: "./lake")')
    .option("--stack <name>", "use a deployed stack, and its lake")
    .option("--jobs <path>", "your own jobs: a TypeScript or JavaScript module, a .sql file, or a folder")
    .option("--json", "print results as JSON")
    .option("--verbose", "print stack traces")
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      outputError: (text, write) => write(text.replace(/^error:/, "shoal:").replaceAll(DASHES, "--")),
    })
    .exitOverride();
  try {
    const { jobs } = early.values;
    await addCommands(program, early.positionals, typeof jobs === "string" ? jobs : undefined, main);
    await program.parseAsync(args, { from: "user" });
    return 0;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : WRONG_USE;
    console.error(`shoal: ${plainText(messageOf(error))}`);
    if (early.values.verbose) console.error(traceOf(error));
    return error instanceof UsageError ? WRONG_USE : FAILED;
  }
}

/** SQL may start with a comment, which would be taken for a flag. */
function withCommentAsQuery(arg: string, at: number, args: readonly string[]): string {
  return /^--(\s|[^=\n]*\n)/.test(arg) && args.slice(0, at).includes("sql") ? ` ${arg}` : arg;
}
