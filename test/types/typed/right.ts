// Jobs that are right, and the exact type of what each operator gives.
import {
  asc,
  avg,
  column,
  count,
  countDistinct,
  type Dataset,
  defineJob,
  desc,
  max,
  min,
  query,
  type RowOf,
  range,
  readCsv,
  readFiles,
  rows,
  sql,
  sum,
  table,
  z,
} from "shoal";
import { testJob } from "shoal/testing";
import { hasRow, is, isUntyped } from "../expect.js";
import { rates, type Sale, sales, shops, unknown } from "../given.js";

declare const computed: string, several: string[], either: boolean;

// Sources
hasRow<Sale>()(sales);
hasRow<{ id: number }>()(range("id", 3));
hasRow<{ a: number; b: string | null; c: Uint8Array; d: number[]; e: boolean; f: Date }>()(
  rows({ a: "bigint", b: "string?", c: "binary", d: "float[]", e: "boolean", f: "timestamp" }, []),
);
hasRow<{ a: number | null }>()(rows({ a: "int?" }, [{ a: 1 }, { a: null }]));
hasRow<{ a: number; b: Date | null; c: string | null }>()(
  readCsv("a.csv", { header: true, columns: { a: "int", b: { type: "date", lenient: true }, c: "string?" } }),
);
hasRow<{ n: number }>()(query<{ n: number }>(sql`SELECT count(*) AS n FROM sales`, { sales }));
isUntyped(query(sql`FROM sales`, { sales }));
isUntyped(readFiles("a.csv").select("a"));
isUntyped(range(computed, 3));
isUntyped(rows({ [computed]: "int" }, [{ [computed]: 1 }]));

// Projections
hasRow<{ shop: string; on: Date; gross: number; other: unknown; tip: number | null }>()(
  sales.select("shop", { on: "day", gross: sql<number>`price * 2`, other: sql`1` }, { tip: column("tip") }),
);
hasRow<{ day: Date; shop: string; price: string; tip: number | null; year: number }>()(
  sales.withColumns({ price: sql<string>`price::VARCHAR`, year: sql<number>`year(day)` }),
);
hasRow<{ shop: string; tip: number | null }>()(sales.drop("day", "price"));
hasRow<{ shop: string; city: string; row: number }>()(shops.withRowNumber("row"));
hasRow<{ tip: number }>()(sales.dropNulls("tip").select("tip"));
hasRow<Sale>()(
  sales
    .where(sql`price > 0`)
    .reject({ free: sql`price = 0` })
    .countAs("kept")
    .distinct()
    .dropDuplicates()
    .dropDuplicates("shop")
    .dropDuplicates(["shop", "day"], { prefer: [desc("price"), "tip"] })
    .repartition()
    .repartition({ by: ["shop"] })
    .orderBy("day", desc("price"), asc(sql`-tip`), sql`1`)
    .limit(3),
);

// Any letter case
hasRow<{ SHOP: string; at: Date }>()(sales.select("SHOP", { at: "Day" }));
hasRow<{ shop: string; CITY: number }>()(shops.withColumns({ CITY: sql<number>`1` }));
hasRow<{ shop: string }>()(shops.drop("City").orderBy(desc("SHOP")));
hasRow<{ shop: string; city: string }>()(shops.join(shops.select("SHOP"), { on: "Shop" }));

// Computed names
isUntyped(sales.select(computed));
isUntyped(sales.select("shop", ...several));
isUntyped(sales.select(`band_${Number(computed)}`));
isUntyped(sales.withColumns({ [computed]: "price" }));
isUntyped(sales.groupBy(...several).aggregate({ n: count() }));
hasRow<{ a: unknown }>()(sales.select({ a: computed }));
hasRow<Sale>()(
  sales
    .drop(computed)
    .orderBy(...several, desc(computed))
    .repartition({ by: several }),
);
hasRow<{ a: string | Date }>()(sales.select({ a: either ? "shop" : "day" }));

hasRow<Sale>()(sales.orderBy(JSON.parse("null"), desc(JSON.parse("null"))));

// Aggregates. Only a count has a value over no rows.
hasRow<{
  shop: string;
  year: number;
  n: number;
  days: number;
  total: number;
  tips: number | null;
  first: Date;
  top: number;
}>()(
  sales.groupBy("shop", { year: sql<number>`year(day)` }).aggregate({
    n: count(),
    days: countDistinct("day").where(sql`price > 0`),
    total: sum(sql`price * 2`),
    tips: avg("tip"),
    first: min("day"),
    top: max("year"),
  }),
);
hasRow<{ shop: string; some: number | null; n: number }>()(
  sales.groupBy("shop").aggregate({ some: sum("price").where(sql`tip > 0`), n: count("tip").where(sql`tip > 0`) }),
);
hasRow<{ n: number; total: number | null; last: string | null; median: number }>()(
  sales.aggregate({
    n: count(),
    total: sum("price"),
    last: max(sql<string>`shop`),
    median: sql<number>`median(price)`,
  }),
);
hasRow<{ shop: string | null; day: Date | null; n: number }>()(sales.rollup("shop", "day").aggregate({ n: count() }));
hasRow<{ shop: string | null; total: number | null }>()(sales.cube("shop").aggregate({ total: sum("price") }));
hasRow<{ shop: string; city: string; rank: number; last: string }>()(
  shops.window({ partitionBy: ["city"], orderBy: [desc("shop")] }, { rank: sql<number>`rank()`, last: max("shop") }),
);
hasRow<{ shop: string; city: string; before: string | null }>()(
  shops.window({ orderBy: ["shop"], frame: sql`ROWS BETWEEN 2 PRECEDING AND 1 PRECEDING` }, { before: max("city") }),
);

// Joins
const prices = sales.select("shop", "price");
hasRow<{ shop: string; price: number; city: string }>()(prices.join(shops, { on: "shop" }));
hasRow<{ shop: string; price: number; city: string | null }>()(prices.join(shops, { type: "left", on: ["shop"] }));
hasRow<{ shop: string; price: number | null; city: string }>()(prices.join(shops, { type: "right", on: "shop" }));
hasRow<{ shop: string; price: number | null; city: string | null }>()(prices.join(shops, { type: "full", on: "shop" }));
hasRow<{ shop: string | null; price: number | null; name: string | null }>()(
  prices.join(shops.select({ name: "shop" }), { type: "full", on: { shop: "name" } }),
);
hasRow<{ shop: string; price: number }>()(prices.join(shops, { type: "semi", on: "shop" }));
hasRow<{ shop: string; price: number }>()(prices.join(unknown, { type: "anti", on: { shop: "anything" } }));
hasRow<{ shop: string; price: number; city: string | null }>()(
  prices.join(shops, { type: either ? "left" : "inner", on: several }),
);
hasRow<{ day: Date; since: Date | null; rate: number | null }>()(
  sales.select("day").join(rates, { type: "left", asOf: sql`day >= since` }),
);
isUntyped(sales.join(unknown, { on: "shop" }));
isUntyped(unknown.join(sales, { on: "shop" }));

// Set operations
hasRow<{ price: number | null }>()(sales.select("price").union(sales.select({ PRICE: "tip" }), sales.select("price")));
hasRow<{ shop: string }>()(sales.select("shop").intersect(shops.select("shop")).except(unknown, { all: true }));
isUntyped(sales.union(unknown));

// UDFs
hasRow<{ cents: number; note: string | null }>()(
  sales.mapBatches({
    input: { PRICE: "double", tip: "double?", day: "string" },
    output: { cents: "bigint", note: "string?" },
    setup: () => 100,
    run({ columns }, task) {
      is<Float64Array>()(columns.PRICE);
      is<(number | null)[]>()(columns.tip);
      is<number>()(task.state);
    },
  }),
);
hasRow<{ shop: string }>()(
  unknown.mapGroups({
    key: { anything: "string" },
    input: { other: "int" },
    output: { shop: "string" },
    run: ({ key }, task) => task.emit({ shop: [key.anything] }),
  }),
);
sales
  .dropNulls("tip")
  .withColumns({ other: sql`1` })
  .mapGroups({
    key: { shop: "string" },
    orderBy: [desc("day")],
    input: { tip: "double", other: "int" },
    broadcast: { rates: { rows: rates, columns: { rate: "double" } } },
    output: { shop: "string" },
    run({ key, columns }, task) {
      is<string>()(key.shop);
      is<Int32Array>()(columns.other);
      is<Float64Array>()(task.tables.rates.columns.rate);
    },
  });

const timed = sales.mapBatches({
  input: { day: "timestamp_us" },
  output: { at: "timestamp_us?" },
  run: ({ columns }) => is<BigInt64Array>()(columns.day),
});
hasRow<{ at: Date | null }>()(timed);
timed.writeTable("times", { timestamps: "ms" });

// A function says what it needs. A dataset with more columns will do, and so will one whose columns are unknown.
const byShop = (given: Dataset<{ shop: string }>) => given.groupBy("shop").aggregate({ n: count() });
hasRow<{ shop: string; n: number }>()(byShop(sales));
byShop(unknown);
const plain: Dataset[] = [sales, shops];
isUntyped(plain[0].select("anything"));
is<Sale>()({} as RowOf<typeof sales>);

function dearest<Row extends { price: number }>(given: Dataset<Row>) {
  return given.orderBy(desc("price"), computed).withColumns({ twice: sql<number>`price * 2` }).limit(1);
}
hasRow<{ shop: string; price: number; twice: number }>()(dearest(prices));

// testJob gives values in JSON's types.
const report = defineJob({
  name: "report",
  params: z.object({ top: z.number() }),
  inspect: async () => ({ least: 1 }),
  build: ({ top }, { least }) => [
    sales
      .limit(top + least)
      .writeTable("some", { mode: "upsert", key: ["shop"], prefer: [desc("day")], partitionBy: ["day"] }),
    prices.join(shops, { type: "left", on: "shop" }).writeTable("joined"),
  ],
});
const { tables } = await testJob(report, { params: { top: 1 }, tables: { sales, shops } });
is<{ day: string; shop: string; price: number; tip: number | null }[]>()(tables.some);
is<{ shop: string; price: number; city: string | null }[]>()(tables.joined);

const one = await testJob(defineJob({ name: "one", build: () => range("id", 3).writeTable("ids") }));
is<{ id: number }[]>()(one.tables.ids);

const renamed = await testJob(
  defineJob({
    name: "renamed",
    build: () => sales.select({ netPrice: "price", "Total Año": "price" }).writeTable("t"),
  }),
);
is<number>()(renamed.tables.t[0].netprice);
is<unknown>()(renamed.tables.t[0].total_ano);

const mixed = await testJob(
  defineJob({
    name: "mixed",
    build: () => [shops.writeTable("known"), table("x").writeTable("other"), shops.writeTable(computed)],
  }),
);
is<{ shop: string; city: string }[]>()(mixed.tables.known);
is<Record<string, unknown>[]>()(mixed.tables.other);
