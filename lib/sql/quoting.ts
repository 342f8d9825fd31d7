import { JobError } from "../base/errors.js";

export type Value = string | number | bigint | boolean | Date | Uint8Array | null | readonly Value[];

export function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** A value as SQL text. Whatever it holds, it stays a value. */
export function literal(value: Value): string {
  if (value === null) return "NULL";
  if (typeof value === "string") return textLiteral(value);
  if (typeof value === "boolean") return String(value);
  if (typeof value === "number" && !Number.isSafeInteger(value)) return `CAST('${value}' AS DOUBLE)`;
  // In brackets, or `1-${-1}` would start a comment.
  if (typeof value === "number" || typeof value === "bigint") return value < 0 ? `(${value})` : String(value);
  if (value instanceof Date) return `TIMESTAMP '${value.toISOString().slice(0, -1)}'`;
  if (value instanceof Uint8Array) return `from_hex('${Buffer.from(value).toString("hex")}')`;
  if (Array.isArray(value)) return `[${value.map(literal).join(", ")}]`;
  throw new JobError(`${typeof value === "object" ? "An object" : `"${String(value)}"`} cannot be a value in SQL`);
}

function textLiteral(text: string): string {
  const parts = text.split("\0").map((part) => `'${part.replaceAll("'", "''")}'`);
  return parts.length > 1 ? `(${parts.join(" || chr(0) || ")})` : parts.join("");
}
