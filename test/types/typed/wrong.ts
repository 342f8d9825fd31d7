// Each mistake must give an error with the text above it, and there must be no other error.
import {
  column,
  count,
  countDistinct,
  type Dataset,
  defineJob,
  desc,
  query,
  range,
  readCsv,
  rows,
  sql,
  sum,
  table,
} from "shoal";
import { testJob } from "shoal/testing";
import { hasRow, isUntyped } from "../expect.js";
import { type Sale, sales, shops, unknown } from "../given.js";

const run = (): void => {};
const output = { n: "int" } as const;

// error: There is no column 'prise'
sales.select("shop", "prise");
// error: There is no column 'prise'
sales.select("shop", { cost: "prise" });
// error: There is no column 'prise'
sales.withColumns({ day: "day", cost: column("prise") });
// error: There is no column 'price'
sales.select("shop").orderBy("price");
// error: There is no column 'price'
sales.drop("price").dropNulls("price");
// error: There is no column 'prise'
sales.drop("shop", "prise");
// error: There is no column 'prise'
sales.orderBy(desc("shop"), desc("prise"));
// error: not assignable to parameter of type 'string'
sales.drop(column("price"));
// error: 'number' is not assignable
sales.withColumns({ one: 1 });
// error: 'string' is not assignable
sales.aggregate({ one: "price" });
// error: There is no column 'shops'
sales.groupBy("shops");
// error: There is no column 'shops'
sales.rollup("day", "shops");
// error: There is no column 'shops'
sales.cube({ place: "shops" });
// error: There is no column 'prise'
sales.groupBy("shop").aggregate({ right: sum("price"), wrong: sum("prise") });
// error: There is no column 'prise'
sales.aggregate({ n: countDistinct("prise").where(sql`true`) });
const counted = sales.groupBy("shop").aggregate({ n: count() });
// error: There is no column 'price'
counted.select("price");
// error: There is no column 'shops'
sales.window({ partitionBy: ["shops"] }, { n: count() });
// error: There is no column 'date'
sales.window({ orderBy: ["shop", desc("date")] }, { n: count() });
// error: There is no column 'prise'
sales.window({}, { n: sum("prise") });
// error: 'partitonBy' does not exist
sales.window({ orderBy: ["day"], partitonBy: ["shop"] }, { n: count() });
// error: There is no column 'shops'
sales.repartition({ by: ["shops"] });
// error: There is no column 'shops'
sales.dropDuplicates("shops");
// error: There is no column 'date'
sales.dropDuplicates(["shop"], { prefer: [desc("date")] });
// error: There is no column 'date'
sales.writeTable("t", { partitionBy: ["date"] });
// error: There is no column 'id'
sales.writeTable("t", { mode: "upsert", key: ["shop", "id"] });
// error: There is no column 'date'
sales.writeTable("t", { mode: "upsert", key: ["shop"], prefer: ["date"] });

// error: There is no column 'city' on the left
sales.join(shops, { on: "city" });
// error: There is no column 'day' on the right
sales.join(shops, { on: ["shop", "day"] });
// error: There is no column 'name' on the right
sales.join(shops, { on: { shop: "name" } });
// error: There is no column 'name' on the left
sales.join(unknown, { on: { name: "shop" } });
// error: There is no column 'city'
sales.join(shops, { type: "semi", on: "shop" }).select("city");
// error: Only one side has the column 'city'
sales.select("shop").union(shops);
// error: Only one side has the column 'city'
shops.except(sales.select("shop"));
// error: Only one side has the column 'city'
shops.intersect(sales.select("shop"));

// error: There is no column 'prise'
sales.mapBatches({ input: { prise: "double" }, output, run });
// error: Column 'shop' does not hold values of type 'double'
sales.mapBatches({ input: { shop: "double" }, output, run });
// error: Column 'price' does not hold values of type 'timestamp_us'
sales.mapBatches({ input: { price: "timestamp_us" }, output, run });
// error: Column 'city' may be null: declare it as 'string?', or use dropNulls
sales.join(shops, { type: "left", on: "shop" }).mapBatches({ input: { city: "string" }, output, run });
// error: There is no column 'shops'
sales.mapGroups({ key: { shops: "string" }, input: {}, output, run });
// error: There is no column 'date'
sales.mapGroups({ key: { shop: "string" }, orderBy: ["date"], input: {}, output, run });
// error: There is no column 'price'
unknown.mapBatches({ input: { price: "double" }, output, run }).select("price");

declare const wide: Dataset<
  Record<`${"first" | "second" | "third"}_column_${1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9}`, number>
>;
// error: There is no column 'fourth_column_1'
wide.select("fourth_column_1");
// error: There is no column 'prise'
sales.select(Date.now() > 0 ? "price" : "prise");

// error: There is no column 'ib'
range("id", 3).select("ib");
// error: There is no column 'b'
rows({ a: "int" }, [{ a: 1 }]).select("b");
// error: 'null' is not assignable
rows({ a: "int" }, [{ a: null }]);
// error: There is no column 'b'
readCsv("a.csv", { columns: { a: "int" } }).select("b");
// error: There is no column 'b'
query<{ a: number }>(sql`SELECT 1 AS a`).select("b");
// error: "integer"
table("t", { columns: { a: "integer" } });

declare function needs(given: Dataset<{ city: string }>): void;
// error: 'city' is missing
needs(sales);
// error: 'null' is not assignable
needs(sales.join(shops, { type: "left", on: "shop" }));

const { tables } = await testJob(defineJob({ name: "copy", build: () => sales.writeTable("copy") }));
// error: 'copies' does not exist
tables.copies;
// error: 'prise' does not exist
tables.copy[0].prise;
// error: possibly 'null'
tables.copy[0].tip.toFixed();

// The tests' own assertions can fail.
// error: differs
hasRow<Sale>()(unknown);
// error: differs
hasRow<Sale>()(sales.dropNulls("tip"));
// error: differs
hasRow<{ shop: string }>()(shops);
// error: differs
isUntyped(sales);

const parcels = table("parcels", { columns: { shipping: "struct<country:string>" } });
// error: There is no column 'shipping.city'
parcels.select("shipping.city");
// error: There is no column 'shipping.country.length'
parcels.orderBy("shipping.country.length");
// error: 'contry' does not exist
rows({ shipping: "struct<country:string>" }, [{ shipping: { contry: "es" } }]);
