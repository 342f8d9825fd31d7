// Structs, maps and decimals: declared, named by path, and in UDFs.
import { rows, sum, table } from "shoal";
import { hasRow, is } from "../expect.js";

const columns = {
  shipping: "struct<country:string, to:struct<zip:int?,paid:decimal(5,2)>?, `dc:title`:string[]>",
  tags: "map<string,struct<n:int>>?",
  lines: "array<struct<sku:string>>",
  price: "decimal(5,2)",
} as const;

const orders = table("orders", { columns });

hasRow<{
  shipping: { country: string; to: { zip: number | null; paid: number } | null; "dc:title": string[] };
  tags: { key: string; value: { n: number } }[] | null;
  lines: { sku: string }[];
  price: number;
}>()(orders);

hasRow<{ "shipping.Country": string; paid: number | null; "tags.gift.n": number | null }>()(
  orders.select("shipping.Country", { paid: "shipping.to.paid" }, "tags.gift.n"),
);
hasRow<{ "shipping.country": string; paid: number | null }>()(
  orders.groupBy("shipping.country").aggregate({ paid: sum("shipping.to.paid") }),
);

rows(columns, [
  { shipping: { country: "es", "dc:title": [] }, tags: { gift: { n: 1 } }, lines: [{ sku: "a" }], price: "1.50" },
  { shipping: { country: "es", to: { paid: 1 }, "dc:title": ["x"] }, tags: new Map(), lines: [], price: 1 },
]);

const total = orders.mapBatches({
  input: columns,
  output: { total: "struct<ok:boolean,sum:decimal(9,2),note:string?>", v: "struct<v:float[]>[]" },
  run({ columns: { shipping, tags, price } }, task) {
    is<{ country: string; to: { zip: number | null; paid: string } | null; "dc:title": string[] }[]>()(shipping);
    is<(Map<string, { n: number }> | null)[]>()(tags);
    is<string[]>()(price);
    task.emit({ total: [{ ok: true, sum: "1.50" }], v: [[{ v: new Float32Array(2) }]] });
  },
});
hasRow<{ total: { ok: boolean; sum: number; note: string | null }; v: { v: number[] }[] }>()(total);
