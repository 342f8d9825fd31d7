import { type Command, InvalidArgumentError, Option } from "commander";
import { z } from "zod";
import { UsageError } from "../base/errors.js";
import { flagOf } from "../runs/jobs.js";
import { type Field, fieldsOf } from "../runs/params.js";
import { DASHES } from "./flags.js";

/** Gives a command a flag for each parameter. The function that is returned reads those that were given. */
export function addParamFlags(
  command: Command,
  params: z.ZodObject,
  reserved: readonly Option[] = [],
): () => Record<string, unknown> {
  const given: Record<string, unknown> = {};
  for (const [name, field] of Object.entries(fieldsOf(params))) {
    const flag = flagOf(name);
    const required = !z.safeParse(params.shape[name] as z.ZodType, undefined).success;
    const declare = (syntax: string, help: string, read: (text: string) => unknown): void => {
      const option = new Option(syntax, help);
      if (isTaken(command, option) || reserved.some(({ long }) => long === option.long))
        throw new UsageError(`${command.name()} cannot have a parameter ${name}: ${flag} is Shoal's own flag`);
      command.addOption(option.argParser((text: string) => (given[name] = read(text === DASHES ? "--" : text))));
    };
    const help = helpFor(field, required);
    if (field.type === "boolean") {
      if (field.default !== true) declare(flag, field.description ?? "", () => true);
      if (field.default !== false)
        declare(
          `--no-${flag.slice(2)}`,
          field.default ? `Leave out: ${field.description ?? name}` : `The opposite of ${flag}`,
          () => false,
        );
    } else if (field.type === "array") {
      const item = field.items ?? {};
      declare(`${flag} <${placeholder(item)}...>`, help, (text) => [
        ...((given[name] ?? []) as unknown[]),
        readValue(item, text),
      ]);
    } else declare(`${flag} <${placeholder(field)}>`, help, (text) => readValue(field, text));
  }
  return () => given;
}

function isTaken(command: Command | null, option: Option): boolean {
  return (
    command !== null && (command.options.some((other) => other.long === option.long) || isTaken(command.parent, option))
  );
}

function placeholder({ type, format }: Field): string {
  if (type === "integer" || type === "number") return "number";
  return type === "object" ? "json" : (format ?? "text");
}

function helpFor(field: Field, required: boolean): string {
  const choices = field.enum ?? field.items?.enum;
  const notes = [
    choices ? `one of: ${choices.join(", ")}` : "",
    required ? "required" : "",
    field.default === undefined ? "" : `default: ${JSON.stringify(field.default)}`,
  ].filter(Boolean);
  return [field.description, notes.length > 0 ? `(${notes.join("; ")})` : ""].filter(Boolean).join(" ");
}

export function readValue({ type }: Field, text: string): unknown {
  if (type === "integer" || type === "number") {
    if (text.trim() === "" || !Number.isFinite(Number(text))) throw new InvalidArgumentError("Expected a number.");
    return Number(text);
  }
  if (type !== "object" && type !== "array" && type !== "boolean") return text;
  try {
    return JSON.parse(text);
  } catch {
    throw new InvalidArgumentError("Expected JSON.");
  }
}
