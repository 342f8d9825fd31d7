import duckdb from "@duckdb/node-bindings";
import { JobError } from "../../base/errors.js";
import { writeStrings } from "./strings.js";
import { copyInto, type NumberArray, type UdfColumn } from "./transfer.js";

/** Up to a chunk of one column's values, checked and copied, on their way into a vector. */
export class ColumnBuffer {
  /** Of its lists, strings and blobs. */
  bytes = 0;
  /** The values themselves or, for lists, the items of them all. */
  private numbers: NumberArray;
  /** Where each list starts, and its length. */
  private readonly entries: BigInt64Array;
  private texts: (string | Uint8Array)[] = [];
  private nulls: number[] = [];

  constructor(
    readonly column: UdfColumn,
    rows: number,
  ) {
    this.numbers = new column.Numbers(rows);
    this.entries = new BigInt64Array(column.shape === "list" ? 2 * rows : 0);
  }

  add(values: ArrayLike<unknown>, start: number, end: number, at: number): void {
    const { column } = this;
    if (column.shape === "number" && values instanceof column.Numbers) {
      copyInto(this.numbers, values.subarray(start, end), at);
      return;
    }
    for (let from = start, row = at; from < end; from++, row++) {
      const value = values[from];
      if (value === null && column.nullable) this.nulls.push(row);
      else if (column.shape === "number") this.numbers[row] = this.checkedNumber(value);
      else if (column.shape === "list") this.addList(value, row);
      else this.addText(value, row);
    }
  }

  copyTo(vector: duckdb.Vector, rows: number): void {
    const { shape } = this.column;
    if (shape === "number") copyNumbers(vector, this.numbers.subarray(0, rows));
    if (shape === "list") {
      const items = this.itemCount();
      duckdb.list_vector_reserve(vector, items);
      duckdb.list_vector_set_size(vector, items);
      copyNumbers(duckdb.list_vector_get_child(vector), this.numbers.subarray(0, items));
      copyNumbers(vector, this.entries.subarray(0, 2 * rows));
    }
    if (shape === "string") writeStrings(vector, this.texts as string[]);
    if (shape === "binary") {
      this.texts.forEach((blob, row) => {
        duckdb.vector_assign_string_element_len(vector, row, blob as Uint8Array);
      });
    }
    if (this.nulls.length > 0) {
      const validity = new Uint8Array(Math.ceil(rows / 64) * 8).fill(0xff);
      for (const row of this.nulls) validity[row >> 3] = (validity[row >> 3] ?? 0) & ~(1 << (row & 7));
      duckdb.vector_ensure_validity_writable(vector);
      duckdb.copy_data_to_vector_validity(vector, 0, validity.buffer, 0, validity.length);
    }
  }

  clear(): void {
    this.entries.fill(0n);
    this.texts = [];
    this.nulls = [];
    this.bytes = 0;
  }

  private itemCount(): number {
    return this.bytes / this.column.Numbers.BYTES_PER_ELEMENT;
  }

  private addList(value: unknown, row: number): void {
    const { Numbers } = this.column;
    if (!(Array.isArray(value) || ArrayBuffer.isView(value))) throw this.misfit(value);
    const list =
      value instanceof Numbers ? value : Array.from(value as ArrayLike<unknown>, (item) => this.checkedNumber(item));
    const start = this.itemCount();
    if (start + list.length > this.numbers.length) {
      const larger = new Numbers(2 * (start + list.length));
      copyInto(larger, this.numbers.subarray(0, start), 0);
      this.numbers = larger;
    }
    copyInto(this.numbers, list, start);
    this.entries[2 * row] = BigInt(start);
    this.entries[2 * row + 1] = BigInt(list.length);
    this.bytes += list.length * Numbers.BYTES_PER_ELEMENT;
  }

  private addText(value: unknown, row: number): void {
    if (this.column.shape === "string" ? typeof value !== "string" : !(value instanceof Uint8Array))
      throw this.misfit(value);
    const copy = typeof value === "string" ? value : Uint8Array.from(value as Uint8Array);
    this.texts[row] = copy;
    this.bytes += copy.length;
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
    throw this.misfit(value);
  }

  private misfit(value: unknown): JobError {
    const { name, type } = this.column;
    const shown = typeof value === "string" ? JSON.stringify(value) : String(value);
    return new JobError(`output column "${name}" is declared as ${type}, and was given ${shown.slice(0, 80)}`);
  }
}

function copyNumbers(vector: duckdb.Vector, { buffer, byteOffset, byteLength }: NumberArray): void {
  if (byteLength > 0) duckdb.copy_data_to_vector(vector, 0, buffer as ArrayBuffer, byteOffset, byteLength);
}
