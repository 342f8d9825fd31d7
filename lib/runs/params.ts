import { z } from "zod";
import { FILE_OR_TABLE, isTableName } from "../dataset/file-or-table.js";

/** The parts of JSON Schema that make a flag or a form's field. */
export interface Field {
  readonly type?: string;
  readonly description?: string;
  readonly default?: unknown;
  readonly enum?: readonly unknown[];
  readonly format?: string;
  readonly items?: Field;
  readonly properties?: Readonly<Record<string, Field>>;
}

export function fieldsOf(params: z.ZodObject): Record<string, Field> {
  return (z.toJSONSchema(params, { io: "input", unrepresentable: "any" }).properties ?? {}) as Record<string, Field>;
}

/** The parameters with every path among them replaced. */
export async function mapPaths(
  schema: z.ZodObject,
  params: Readonly<Record<string, unknown>>,
  replace: (path: string) => string | Promise<string>,
): Promise<Record<string, unknown>> {
  const mapped = { ...params };
  for (const [name, field] of Object.entries(fieldsOf(schema))) {
    const value = params[name];
    if (field.format === "path" && typeof value === "string") mapped[name] = await replace(value);
    if (field.format === FILE_OR_TABLE && typeof value === "string" && !isTableName(value))
      mapped[name] = await replace(value);
    if (field.items?.format === "path" && Array.isArray(value))
      mapped[name] = await Promise.all(value.map((path) => replace(path)));
  }
  return mapped;
}
