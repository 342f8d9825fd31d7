import duckdb from "@duckdb/node-bindings";
import { JobError } from "../../base/errors.js";
import type { Digits } from "../../sql/widening.js";
import { writeStrings } from "./strings.js";
import { copyInto, type FlatColumn, type NumberArray, type UdfColumn } from "./transfer.js";

/** Up to a chunk of one column's values, checked and copied, on their way into a vector. */
export interface ValueBuffer {
  readonly column: UdfColumn;
  /** About how much it holds. */
  readonly bytes: number;
  /** `at` is the row of the first, and follows the last that was added. */
  add(values: ArrayLike<unknown>, start: number, end: number, at: number): void;
  addNull(row: number): void;
  copyTo(vector: duckdb.Vector, rows: number): void;
  clear(): void;
}

const DECIMAL = /^[+-]?(?=\.?\d)0*(\d*)(?:\.(\d*?)0*)?$/;

/** For scalars, and lists that are typed arrays. */
export class ColumnBuffer implements ValueBuffer {
  private rows = 0;
  /** Of its lists, strings and blobs. */
  private extraBytes = 0;
  /** The values themselves or, for lists, the items of them all. */
  private numbers: NumberArray;
  /** Where each list starts, and its length. */
  private entries: number[] = [];
  private texts: (string | Uint8Array)[] = [];
  private nulls: number[] = [];

  constructor(
    readonly column: FlatColumn,
    rows: number,
  ) {
    this.numbers = new column.Numbers(rows);
  }

  get bytes(): number {
    return this.extraBytes + this.rows * this.column.Numbers.BYTES_PER_ELEMENT;
  }

  add(values: ArrayLike<unknown>, start: number, end: number, at: number): void {
    const { column } = this;
    this.extendTo(at + end - start);
    if (column.shape === "number" && values instanceof column.Numbers) {
      copyInto(this.numbers, values.subarray(start, end), at);
      return;
    }
    for (let from = start, row = at; from < end; from++, row++) {
      const value = values[from];
      if (value === null && column.nullable) this.addNull(row);
      else if (column.shape === "number") this.numbers[row] = this.checkedNumber(value);
      else if (column.shape === "list") this.addList(value);
      else this.addText(value, row);
    }
  }

  addNull(row: number): void {
    this.extendTo(row + 1);
    this.nulls.push(row);
    if (this.column.shape === "list") this.entries.push(0, 0);
  }

  copyTo(vector: duckdb.Vector, rows: number): void {
    const { shape } = this.column;
    if (shape === "number") copyNumbers(vector, this.numbers.subarray(0, rows));
    if (shape === "list") {
      const items = this.itemCount();
      duckdb.list_vector_reserve(vector, items);
      duckdb.list_vector_set_size(vector, items);
      copyNumbers(duckdb.list_vector_get_child(vector), this.numbers.subarray(0, items));
      copyNumbers(vector, BigInt64Array.from(this.entries, BigInt));
    }
    if (shape === "string") writeStrings(vector, this.texts as string[]);
    if (shape === "binary") {
      this.texts.forEach((blob, row) => {
        duckdb.vector_assign_string_element_len(vector, row, blob as Uint8Array);
      });
    }
    markNulls(vector, rows, this.nulls);
  }

  clear(): void {
    this.rows = 0;
    this.entries = [];
    this.texts = [];
    this.nulls = [];
    this.extraBytes = 0;
  }

  private extendTo(rows: number): void {
    this.rows = Math.max(this.rows, rows);
    if (this.column.shape === "number") this.reserve(rows);
  }

  private reserve(count: number): void {
    if (count <= this.numbers.length) return;
    const larger = new this.column.Numbers(2 * count);
    copyInto(larger, this.numbers, 0);
    this.numbers = larger;
  }

  private itemCount(): number {
    return this.extraBytes / this.column.Numbers.BYTES_PER_ELEMENT;
  }

  private addList(value: unknown): void {
    const { Numbers } = this.column;
    if (!(Array.isArray(value) || ArrayBuffer.isView(value))) throw misfit(this.column, value);
    const list =
      value instanceof Numbers ? value : Array.from(value as ArrayLike<unknown>, (item) => this.checkedNumber(item));
    const start = this.itemCount();
    this.reserve(start + list.length);
    copyInto(this.numbers, list, start);
    this.entries.push(start, list.length);
    this.extraBytes += list.length * Numbers.BYTES_PER_ELEMENT;
  }

  private addText(given: unknown, row: number): void {
    const value = this.column.digits ? this.checkedDecimal(given, this.column.digits) : given;
    if (this.column.shape === "string" ? typeof value !== "string" : !(value instanceof Uint8Array))
      throw misfit(this.column, value);
    const copy = typeof value === "string" ? value : Uint8Array.from(value as Uint8Array);
    this.texts[row] = copy;
    this.extraBytes += copy.length;
  }

  /** DuckDB's cast would round it. */
  private checkedDecimal(value: unknown, { whole, scale }: Digits): string {
    const text = ["string", "number", "bigint"].includes(typeof value) ? String(value) : "";
    const [isNumber, before = "", after = ""] = DECIMAL.exec(text) ?? [];
    const isExact = typeof value !== "number" || Math.abs(value) <= Number.MAX_SAFE_INTEGER;
    if (isNumber && isExact && before.length <= whole && after.length <= scale) return text;
    throw misfit(this.column, value);
  }

  /** A typed array would take anything, and store 0 or NaN for it. */
  private checkedNumber(value: unknown): number | bigint {
    const { Numbers } = this.column;
    if (Numbers === BigInt64Array) {
      if (typeof value === "bigint" && BigInt.asIntN(64, value) === value) return value;
      if (Number.isSafeInteger(value)) return BigInt(value as number);
    } else if (Numbers === Uint8Array) {
      if (typeof value === "boolean" || value === 0 || value === 1) return Number(value);
    } else if (typeof value === "number" && (Numbers !== Int32Array || (value | 0) === value)) return value;
    throw misfit(this.column, value);
  }
}

export function misfit({ path, type }: UdfColumn, value: unknown): JobError {
  const shown = typeof value === "string" ? JSON.stringify(value) : String(value);
  return new JobError(`output column "${path}" is declared as ${type}, and was given ${shown.slice(0, 80)}`);
}

export function markNulls(vector: duckdb.Vector, rows: number, nulls: readonly number[]): void {
  if (nulls.length === 0) return;
  const validity = new Uint8Array(Math.ceil(rows / 64) * 8).fill(0xff);
  for (const row of nulls) validity[row >> 3] = (validity[row >> 3] ?? 0) & ~(1 << (row & 7));
  duckdb.vector_ensure_validity_writable(vector);
  duckdb.copy_data_to_vector_validity(vector, 0, validity.buffer, 0, validity.length);
}

export function copyNumbers(vector: duckdb.Vector, { buffer, byteOffset, byteLength }: NumberArray): void {
  if (byteLength > 0) duckdb.copy_data_to_vector(vector, 0, buffer as ArrayBuffer, byteOffset, byteLength);
}
