import { EVERY_TYPE } from "../../support/every-type.js";
import type { Dice } from "../support/dice.js";
import { type ColumnSpec, randomTable, type Table } from "../support/world.js";

/** Those that a table keeps as they are. Pipelines make the others. */
const STORED = EVERY_TYPE.filter(({ name }) =>
  /^(BOOLEAN|(TINY|SMALL|BIG)INT|INTEGER|FLOAT|DOUBLE|DECIMAL.*|VARCHAR|BLOB|DATE|TIMESTAMP)$/.test(name),
);

/** Names that DuckDB, its Parquet reader or Shoal's own SQL has a use for. */
const NAMES = "rowid filename file_row_number file_index key value rows select order r0 t0 column0 c0 c1".split(" ");

type Values = Omit<ColumnSpec, "name">;

const valuesOf = ({ name, values }: (typeof STORED)[number]): Values => ({ type: name, values });
const ofType = (name: string) => valuesOf(STORED.find((type) => type.name === name));

function nested(dice: Dice): Values {
  const { type, values } = valuesOf(dice.pick(STORED));
  const item = () => `CAST(${dice.pick([...values, "NULL"])} AS ${type})`;
  const [nestedType, make] = dice.pick([
    [`${type}[]`, () => `[${dice.times(0, 3, item)}]`],
    [`${type}[]`, () => `[${dice.times(1, 4, item)}]`],
    [`STRUCT(a ${type}, b ${type}[])`, () => `{a: ${item()}, b: [${item()}]}`],
    [`MAP(VARCHAR, ${type})`, () => `MAP {${dice.times(0, 2, (at) => `'${"ab"[at]}': ${item()}`)}}`],
  ] as const);
  return { type: nestedType, values: dice.times(5, 5, make) };
}

export function pipelineTables(dice: Dice): Table[] {
  const small = { type: "INTEGER", values: ["0", "1", "2", "3", "-1", "5"] };
  const files = { one: [12], many: [5, dice.pick([0, 4]), 6], parted: [5, 5] };
  return Object.entries(files).map(([table, rows]) => {
    const floats = ofType(dice.pick(["DOUBLE", "DOUBLE", "FLOAT"]));
    const others = dice.some(STORED, 3, 3).map(valuesOf);
    const all = [floats, ofType("VARCHAR"), ...others, nested(dice), small];
    const names = dice.shuffled(NAMES);
    const columns = all.map((column, at) => ({ ...column, name: names[at] }));
    const partitionBy = table === "parted" ? [columns.at(-1).name] : undefined;
    return { ...randomTable(dice, table, columns, rows), partitionBy };
  });
}
