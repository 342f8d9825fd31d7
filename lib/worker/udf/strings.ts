import duckdb from "@duckdb/node-bindings";

// Each call into DuckDB costs more than a short string does, so these work on its layout of a string vector.
// An entry is the length, and then either the bytes themselves or four of them and an address.
const ENTRY_BYTES = 16;
const INLINE_AT = 4;
const ADDRESS_AT = 8;
const LONGEST_INLINE = ENTRY_BYTES - INLINE_AT;

type IsNull = (row: number) => boolean;

export function readStrings(vector: duckdb.Vector, rows: number, isNull?: IsNull): (string | null)[] {
  return readEach(vector, rows, isNull, (bytes, start, end) => bytes.toString("utf8", start, end));
}

export function readBlobs(vector: duckdb.Vector, rows: number, isNull?: IsNull): (Uint8Array | null)[] {
  return readEach(vector, rows, isNull, (bytes, start, end) => new Uint8Array(bytes.subarray(start, end)));
}

/** Strings that lie end to end in memory are fetched together. `copy` must not keep the bytes. */
function readEach<T>(
  vector: duckdb.Vector,
  rows: number,
  isNull: IsNull | undefined,
  copy: (bytes: Buffer, start: number, end: number) => T,
): (T | null)[] {
  const entries = Buffer.from(new Uint8Array(duckdb.vector_get_data(vector, rows * ENTRY_BYTES)).buffer);
  const lengthOf = (row: number): number => entries.readUInt32LE(row * ENTRY_BYTES);
  const addressOf = (row: number): bigint => entries.readBigUInt64LE(row * ENTRY_BYTES + ADDRESS_AT);
  const isApart = (row: number): boolean => row < rows && !isNull?.(row) && lengthOf(row) > LONGEST_INLINE;

  const strings: (T | null)[] = [];
  for (let row = 0; row < rows; ) {
    const entry = row * ENTRY_BYTES;
    if (!isApart(row)) {
      const start = entry + INLINE_AT;
      strings.push(isNull?.(row) ? null : copy(entries, start, start + lengthOf(row)));
      row++;
      continue;
    }
    let [end, size] = [row, 0];
    while (isApart(end) && addressOf(end) === addressOf(row) + BigInt(size)) size += lengthOf(end++);
    const { buffer, byteOffset } = duckdb.get_data_from_pointer(entries.buffer, entry + ADDRESS_AT, size);
    const bytes = Buffer.from(buffer, byteOffset, size);
    for (let at = 0; row < end; at += lengthOf(row++)) strings.push(copy(bytes, at, at + lengthOf(row)));
  }
  return strings;
}

/** Short ASCII strings are copied all at once. A hole stands for a null. */
export function writeStrings(vector: duckdb.Vector, strings: readonly string[]): void {
  if (strings.length === 0) return;
  const entries = new Uint8Array(strings.length * ENTRY_BYTES);
  const others: number[] = [];
  strings.forEach((text, row) => {
    if (!writeInline(entries, row * ENTRY_BYTES, text)) others.push(row);
  });
  duckdb.copy_data_to_vector(vector, 0, entries.buffer, 0, entries.length);

  let last = { text: "", bytes: Buffer.alloc(0) };
  for (const row of others) {
    const text = strings[row] as string;
    if (text !== last.text) last = { text, bytes: Buffer.from(text) };
    duckdb.vector_assign_string_element_len(vector, row, last.bytes);
  }
}

function writeInline(entries: Uint8Array, entry: number, text: string): boolean {
  if (text.length > LONGEST_INLINE) return false;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code > 0x7f) return false;
    entries[entry + INLINE_AT + at] = code;
  }
  entries[entry] = text.length;
  return true;
}
