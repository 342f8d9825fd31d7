import { type Command, InvalidArgumentError } from "commander";
import type { GlobalFlags } from "../launch/flags.js";

type Named<Value> = Readonly<Record<string, Value>>;

/** Values stay text here, and are checked as those of a battery's file are. */
export interface BatteryFlags extends GlobalFlags {
  readonly job?: string;
  readonly param?: Named<string | string[]>;
  readonly vary?: Named<string[]>;
  readonly workers?: string[];
  readonly partitions?: string[];
  readonly splitSize?: string[];
  readonly repeats?: string;
  readonly chart?: string;
  readonly zip?: string;
  readonly dryRun?: boolean;
}

function list(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, ...text.split(",").map((item) => item.trim())];
}

function nameAndValue(text: string): [name: string, value: string] {
  const at = text.indexOf("=");
  if (at < 1) throw new InvalidArgumentError("Expected NAME=VALUE.");
  return [text.slice(0, at), text.slice(at + 1)];
}

function param(text: string, earlier: Named<string | string[]> = {}): Named<string | string[]> {
  const [name, value] = nameAndValue(text);
  return { ...earlier, [name]: Object.hasOwn(earlier, name) ? [earlier[name] ?? [], value].flat() : value };
}

function varied(text: string, earlier: Named<string[]> = {}): Named<string[]> {
  const [name, values] = nameAndValue(text);
  return { ...earlier, [name]: list(values, Object.hasOwn(earlier, name) ? earlier[name] : []) };
}

export function addBatteryFlags(command: Command): Command {
  return command
    .option("--chart <file>", "draw the results, as .svg or .png")
    .option("--dry-run", "check the battery and list its combinations, without running it")
    .option("--zip <file>", "export the battery with its data sets and a script, without running it")
    .optionsGroup("In place of a file, or of what it says:")
    .option("--job <name>", "the job to run")
    .option("--param <name=value>", "a parameter of every run; give it again for a list", param)
    .option("--vary <name=a,b>", "a parameter, and the values to try", varied)
    .option("--workers <1,2>", "numbers of workers to try", list)
    .option("--partitions <auto,8>", "numbers of partitions to try", list)
    .option("--split-size <16MB,64MB>", "split sizes to try", list)
    .option("--repeats <count>", "runs of each combination (default: 1)");
}
