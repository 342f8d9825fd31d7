import { column, type Dataset, sql } from "../../index.js";
import type { Fields } from "./fields.js";
import type { Cell, CellType, Form } from "./values.js";

const BATCH_TYPES = {
  string: "string?",
  boolean: "boolean?",
  int: "int?",
  tenths: "double?",
  double: "double?",
  date: "date?",
} as const;
const ORIGIN = { file: "string", modified: "timestamp?" } as const;

type BatchType = (typeof BATCH_TYPES)[CellType] | (typeof ORIGIN)[keyof typeof ORIGIN];

/** Gives each JSON `record` a typed column for each part of each field, beside its `file` and `modified`. */
export function parseRecords(records: Dataset, fields: Fields): Dataset {
  const columns = Object.entries(fields).flatMap(([field, { parts }]) =>
    Object.entries(parts).map(([suffix, type]) => ({ name: field + suffix, type })),
  );
  const types = Object.fromEntries(columns.map(({ name, type }) => [name, BATCH_TYPES[type]]));
  const decimals = columns
    .filter(({ type }) => type === "tenths")
    .map(({ name }) => [name, sql`${column(name)}::DECIMAL(6,1)`]);
  const output: Record<string, BatchType> = { ...types, faults: "string?", ...ORIGIN };
  const parsed = records.mapBatches({
    input: { record: "string", ...ORIGIN },
    output,
    run({ columns: { record, file, modified } }, task) {
      const cells = readRecords(record, fields, (name) => task.count(`unknown_field:${name}`));
      task.emit({ ...cells, file, modified });
    },
  });
  return reportFaults(parsed.withColumns(Object.fromEntries(decimals)));
}

/** The columns of the fields, and `faults`: a line for each value of the record that could not be read. */
function readRecords(
  records: readonly string[],
  fields: Fields,
  onUnknown: (field: string) => void,
): Record<string, Cell[]> {
  const nulls = (): Cell[] => new Array(records.length).fill(null);
  const faults = nulls();
  const columns: Record<string, Cell[]> = { faults };
  const readers = new Map<string, { read: (value: unknown) => readonly Cell[] | undefined; targets: Cell[][] }>();
  for (const [field, form] of Object.entries(fields)) {
    const targets = Object.keys(form.parts).map((suffix) => (columns[field + suffix] = nulls()));
    readers.set(field, { read: remembering((value) => readValue(form, value)), targets });
  }
  const readerOf = remembering((field: string) => readers.get(field.toLowerCase()));

  records.forEach((json, row) => {
    const record: Record<string, unknown> = JSON.parse(json);
    for (const field in record) {
      const reader = readerOf(field);
      const cells = reader?.read(record[field]);
      if (!reader) onUnknown(field);
      else if (!cells) faults[row] = `${faults[row] ?? ""}\n${field} ${JSON.stringify(record[field])}`;
      else for (let part = 0; part < cells.length; part++) (reader.targets[part] as Cell[])[row] = cells[part] ?? null;
    }
  });
  return columns;
}

function readValue(form: Form, value: unknown): readonly Cell[] | undefined {
  if (typeof value === "object") return value === null ? [] : undefined;
  const text = String(value).trim();
  return text === "" ? [] : form.read(text);
}

/** A field has few different values, so each is read once. */
function remembering<Key, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const known = new Map<Key, Value>();
  return (key) => known.get(key) ?? (known.set(key, compute(key)).get(key) as Value);
}

/** A record is kept, whatever its faults. For each fault a copy is rejected, so that the run counts and stores it. */
function reportFaults(parsed: Dataset): Dataset {
  return parsed
    .withColumns({ fault: sql`unnest(string_split(coalesce(faults, ''), chr(10)))` })
    .drop("faults")
    .reject({ unreadable_value: sql`fault <> ''` }, { warn: sql`fault || ' in ' || file` })
    .drop("fault");
}
