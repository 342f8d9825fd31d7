import type { Dice } from "../support/dice.js";
import { randomTable, type Table } from "../support/world.js";

const WHOLE = ["0", "1", "2", "3", "-1", "5"];
const VALUES = {
  INTEGER: WHOLE,
  BIGINT: WHOLE,
  // Quarters, so that their sums are exact in any order.
  DOUBLE: ["0.5", "1", "2", "-0.25", "2.75", "3"],
  "DECIMAL(9,2)": ["0", "1", "1.5", "2", "-0.25", "2.75"],
  VARCHAR: ["'a'", "'A'", "''", "'b'", "'ab'", "'é'"],
  DATE: ["'2020-02-29'", "'2020-03-01'", "'2021-01-01'", "'1969-12-31'"],
};

/** They share names, for USING, and the types under a name differ. */
const COLUMNS = {
  orders: { k: "INTEGER", n: "BIGINT", s: "VARCHAR", x: "DOUBLE" },
  items: { k: "INTEGER", m: "INTEGER", s: "VARCHAR", price: "DECIMAL(9,2)" },
  tags: { k: "BIGINT", n: "INTEGER", tag: "VARCHAR", due: "DATE" },
  blank: { k: "INTEGER", s: "VARCHAR" },
};

export function queryTables(dice: Dice): Table[] {
  const files = { orders: [5, 5], items: [4, dice.pick([0, 3]), 3], tags: [dice.pick([1, 6, 6])], blank: [0] };
  return Object.entries(COLUMNS).map(([table, types]) => {
    const columns = Object.entries(types).map(([name, type]) => ({ name, type, values: VALUES[type] }));
    return randomTable(dice, table, columns, files[table]);
  });
}
