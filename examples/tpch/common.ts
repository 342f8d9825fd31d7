import { type Sql, sql } from "shoal";
import type { Tables } from "./schema.js";

/** What a line item brings in, after its discount. */
export const revenue = sql<number>`l_extendedprice * (1 - l_discount)`;

/** From the first date up to, and not including, the second. */
export function during(date: Sql, from: string, until: string): Sql {
  return sql`${date} >= ${from}::DATE AND ${date} < ${until}::DATE`;
}

export function nationsOf({ nation, region }: Pick<Tables, "nation" | "region">, name: string) {
  return nation.join(region.where(sql`r_name = ${name}`), { on: { n_regionkey: "r_regionkey" } });
}

export function suppliersIn({ supplier, nation }: Pick<Tables, "supplier" | "nation">, name: string) {
  return supplier.join(nation.where(sql`n_name = ${name}`), { on: { s_nationkey: "n_nationkey" } });
}
