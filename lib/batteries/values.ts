import { z } from "zod";
import { excerpt } from "../base/words.js";
import type { Job } from "../dataset/job.js";
import { flagOf, paramsOf } from "../runs/jobs.js";
import { type Field, fieldsOf } from "../runs/params.js";
import type { Params } from "./definition.js";
import { type Draft, isMapping, mistake, type Path } from "./draft.js";

/** Reads what a draft gives for the parameters of one job, or generator. */
export class ParamReader {
  private readonly schema: z.ZodObject;
  private readonly fields: Readonly<Record<string, Field>>;

  constructor(
    private readonly owner: Pick<Job, "name" | "params">,
    private readonly draft: Draft,
  ) {
    this.schema = paramsOf(owner);
    this.fields = fieldsOf(this.schema);
  }

  /** A parameter may also be spelt as its flag is. */
  name(given: string, path: Path): string {
    const names = Object.keys(this.fields);
    const found = names.find((name) => name === given || flagOf(name) === `--${given}`);
    if (found !== undefined) return found;
    const message = `${this.owner.name} has no such parameter. It has: ${names.join(", ") || "none"}`;
    throw mistake(this.draft, path, message);
  }

  value(name: string, given: unknown, path: Path): unknown {
    const own = this.schema.shape[name] as z.ZodType;
    const value = typed(this.fields[name] ?? {}, given);
    const issue = z.safeParse(own, value).error?.issues[0];
    if (!issue) return value;
    if (z.safeParse(own, given).success) return given;
    const shown = typeof given === "string" ? excerpt(given) : JSON.stringify(given);
    throw mistake(this.draft, path, `${shown} will not do. ${issue.message}`);
  }

  all(given: Params, path: Path): Params {
    const read: Record<string, unknown> = {};
    for (const [key, value] of Object.entries(given)) {
      const name = this.name(key, [...path, key]);
      if (Object.hasOwn(read, name)) throw mistake(this.draft, [...path, key], `${name} is given twice`);
      read[name] = this.value(name, value, [...path, key]);
    }
    return read;
  }
}

/** Converts text to its field's type. A value that does not fit is left for the schema to refuse. */
function typed(field: Field, value: unknown): unknown {
  if (field.type === "array" || Array.isArray(value))
    return [value].flat().map((item) => typed(field.items ?? {}, item));
  if (isMapping(value))
    return Object.fromEntries(
      Object.entries(value).map(([key, own]) => [key, typed(field.properties?.[key] ?? {}, own)]),
    );
  if (typeof value !== "string" || field.type === "string") return value;
  if (/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(value)) return Number(value);
  return /^(true|false|null)$/i.test(value) ? JSON.parse(value.toLowerCase()) : value;
}
