import { Command, type Option } from "commander";
import { z } from "zod";
import { FILE_OR_TABLE } from "../dataset/file-or-table.js";
import type { Job } from "../dataset/job.js";
import { addRunFlags, type GlobalFlags } from "../launch/flags.js";
import { flagOf, paramsOf } from "../runs/jobs.js";
import { type Field, fieldsOf } from "../runs/params.js";
import type { FormField, FormValues, JobForm } from "./api.js";

const PATHS: readonly unknown[] = ["path", FILE_OR_TABLE];

const KINDS: Readonly<Record<string, FormField["kind"]>> = {
  integer: "number",
  number: "number",
  boolean: "boolean",
  object: "json",
  array: "json",
};

/** The flags of `shoal run` that a form offers. A chart is drawn on the table's page, and a stack has its own workers. */
export function runOptions(job: Job, { stack }: GlobalFlags): Option[] {
  const leftOut = stack === undefined ? ["chart"] : ["chart", "workers", "memory", "task-timeout"];
  return addRunFlags(new Command(), job).options.filter((option) => !leftOut.includes(option.name()));
}

export function formOf(job: Job, flags: GlobalFlags): JobForm {
  const schema = paramsOf(job);
  return {
    name: job.name,
    description: job.description ?? "",
    experiment: schema.meta()?.experiment === true,
    params: Object.entries(fieldsOf(schema)).map(([name, field]) =>
      paramField(name, field, !z.safeParse(schema.shape[name] as z.ZodType, undefined).success),
    ),
    options: runOptions(job, flags).map((option) => ({
      name: option.attributeName(),
      flag: `--${option.name()}`,
      ...(option.isBoolean() ? { kind: "boolean", default: "false" } : { kind: "text" }),
      many: false,
      required: false,
      help: option.description.replace(/^./, (first) => first.toUpperCase()),
    })),
  };
}

function paramField(name: string, field: Field & Pick<FormField, "appliesTo">, required: boolean): FormField {
  const many = field.type === "array";
  const item = many ? (field.items ?? {}) : field;
  return {
    name,
    flag: flagOf(name),
    kind: PATHS.includes(item.format) ? "path" : (KINDS[item.type ?? ""] ?? "text"),
    many,
    required,
    help: field.description ?? "",
    default: field.default === undefined ? undefined : [field.default].flat().map(textOf).join(", "),
    choices: item.enum?.map(textOf),
    appliesTo: field.appliesTo,
  };
}

/** Values as a form holds them. */
export function asTyped(values: object): FormValues {
  return Object.fromEntries(
    Object.entries(values)
      .filter(([, value]) => value !== undefined)
      .map(([name, value]) => [name, Array.isArray(value) ? value.map(textOf) : textOf(value)]),
  );
}

function textOf(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value);
}
