import duckdb from "@duckdb/node-bindings";
import { assertDefined, sumOf } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { ColumnBuffer, copyNumbers, markNulls, misfit, type ValueBuffer } from "./column-buffer.js";
import type { NestedColumn, UdfColumn } from "./transfer.js";

/** `rows` is only how many to make room for at first. */
export function bufferFor(column: UdfColumn, rows: number): ValueBuffer {
  return "parts" in column ? new NestedBuffer(column) : new ColumnBuffer(column, rows);
}

function isRecord(value: unknown): value is Readonly<Record<string, unknown>> {
  return Object.prototype.toString.call(value) === "[object Object]";
}

/** Structs, maps or lists on their way into a vector. Each of their parts has a buffer of its own. */
class NestedBuffer implements ValueBuffer {
  private readonly parts: readonly ValueBuffer[];
  private nulls: number[] = [];
  /** Where each list or map starts, and its length. */
  private entries: number[] = [];
  private items = 0;

  constructor(readonly column: NestedColumn) {
    this.parts = column.parts.map((part) => bufferFor(part, 0));
  }

  get bytes(): number {
    return sumOf(this.parts, (part) => part.bytes);
  }

  add(values: ArrayLike<unknown>, start: number, end: number, at: number): void {
    for (let from = start, row = at; from < end; from++, row++) {
      const value = values[from];
      if (value === null && this.column.nullable) this.addNull(row);
      else if (this.column.shape === "struct") this.addStruct(value, row);
      else this.addItems(this.itemsOf(value));
    }
  }

  addNull(row: number): void {
    this.nulls.push(row);
    if (this.column.shape !== "struct") this.entries.push(this.items, 0);
    else for (const part of this.parts) part.addNull(row);
  }

  copyTo(vector: duckdb.Vector, rows: number): void {
    const { shape } = this.column;
    if (shape !== "struct") {
      duckdb.list_vector_reserve(vector, this.items);
      duckdb.list_vector_set_size(vector, this.items);
      copyNumbers(vector, BigInt64Array.from(this.entries, BigInt));
    }
    const inner = shape === "struct" ? vector : duckdb.list_vector_get_child(vector);
    for (const [at, part] of this.parts.entries())
      part.copyTo(
        shape === "items" ? inner : duckdb.struct_vector_get_child(inner, at),
        shape === "struct" ? rows : this.items,
      );
    markNulls(vector, rows, this.nulls);
  }

  clear(): void {
    for (const part of this.parts) part.clear();
    [this.nulls, this.entries, this.items] = [[], [], 0];
  }

  private addStruct(value: unknown, row: number): void {
    if (!isRecord(value)) throw misfit(this.column, value);
    for (const part of this.parts) {
      const { name, nullable } = part.column;
      const field = Object.hasOwn(value, name) || !(name in Object.prototype) ? value[name] : undefined;
      if (field === undefined && !nullable)
        throw new JobError(`output column "${this.column.path}" has no field "${name}"`);
      part.add([field ?? null], 0, 1, row);
    }
  }

  /** One array for each part. */
  private itemsOf(value: unknown): ArrayLike<unknown>[] {
    if (this.column.shape === "items") {
      if (Array.isArray(value) || ArrayBuffer.isView(value)) return [value as ArrayLike<unknown>];
    } else if (value instanceof Map) return [[...value.keys()], [...value.values()]];
    else if (isRecord(value)) return [Object.keys(value), Object.values(value)];
    throw misfit(this.column, value);
  }

  private addItems(items: readonly ArrayLike<unknown>[]): void {
    const { length } = assertDefined(items[0]);
    for (const [at, part] of this.parts.entries()) part.add(assertDefined(items[at]), 0, length, this.items);
    this.entries.push(this.items, length);
    this.items += length;
  }
}
