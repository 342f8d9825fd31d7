// A project that has not opted in: only a table whose columns are declared is typed, with all that is made from it.
import { range, readCsv, rows, sum } from "shoal";
import { hasRow, isUntyped } from "../expect.js";
import { sales, unknown } from "../given.js";

const udf = { input: { price: "double" }, output: { n: "int" }, run() {} } as const;

isUntyped(range("id", 3));
isUntyped(rows({ a: "int" }, []));
isUntyped(readCsv("a.csv", { columns: { a: "int" } }));
isUntyped(unknown.mapBatches(udf));
hasRow<{ n: number }>()(sales.mapBatches(udf));
// error: There is no column 'prise'
sales.aggregate({ total: sum("prise") });
