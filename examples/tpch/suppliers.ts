// Who can supply what, and who has it in stock.
import { count, desc, max, min, sql, sum } from "shoal";
import { during, nationsOf, revenue, suppliersIn } from "./common.js";
import type { Tables } from "./schema.js";

/** For each brass part of size 15, the European suppliers who ask the least for it. */
export function q2({ part, partsupp, supplier, nation, region }: Tables) {
  const sellers = supplier.join(nationsOf({ nation, region }, "EUROPE"), { on: { s_nationkey: "n_nationkey" } });
  const offers = partsupp
    .join(part.where(sql`p_size = 15`, sql`p_type LIKE '%BRASS'`), { on: { ps_partkey: "p_partkey" } })
    .join(sellers, { on: { ps_suppkey: "s_suppkey" } });
  const cheapest = offers.groupBy("p_partkey").aggregate({ ps_supplycost: min("ps_supplycost") });
  return offers
    .join(cheapest, { on: ["p_partkey", "ps_supplycost"] })
    .select("s_acctbal", "s_name", "n_name", "p_partkey", "p_mfgr", "s_address", "s_phone", "s_comment")
    .orderBy(desc("s_acctbal"), "n_name", "s_name", "p_partkey")
    .limit(100);
}

/** The parts that each make up more than a ten-thousandth of the value of Germany's stock. */
export function q11({ partsupp, supplier, nation }: Tables) {
  const stock = partsupp
    .join(suppliersIn({ supplier, nation }, "GERMANY"), { on: { ps_suppkey: "s_suppkey" } })
    .groupBy("ps_partkey")
    .aggregate({ value: sum(sql`ps_supplycost * ps_availqty`) });
  return stock
    .join(stock.aggregate({ total: sum("value") }), { type: "semi", where: sql`value > 0.0001 * total` })
    .orderBy(desc("value"), "ps_partkey");
}

/** The supplier, or suppliers, with the most revenue in one quarter. */
export function q15({ lineitem, supplier }: Tables) {
  const earned = lineitem
    .where(during(sql`l_shipdate`, "1996-01-01", "1996-04-01"))
    .groupBy("l_suppkey")
    .aggregate({ total_revenue: sum(revenue) });
  return earned
    .join(earned.aggregate({ total_revenue: max("total_revenue") }), { on: "total_revenue" })
    .join(supplier, { on: { l_suppkey: "s_suppkey" } })
    .select("s_suppkey", "s_name", "s_address", "s_phone", "total_revenue")
    .orderBy("s_suppkey");
}

/** For each kind of part that a customer would take, how many suppliers have it and have drawn no complaint. */
export function q16({ part, partsupp, supplier }: Tables) {
  const acceptable = part.where(
    sql`p_brand <> 'Brand#45'`,
    sql`p_type NOT LIKE 'MEDIUM POLISHED%'`,
    sql`p_size IN (3, 9, 14, 19, 23, 36, 45, 49)`,
  );
  const complainedOf = supplier.where(sql`s_comment LIKE '%Customer%Complaints%'`);
  return partsupp
    .join(acceptable, { on: { ps_partkey: "p_partkey" } })
    .join(complainedOf, { type: "anti", on: { ps_suppkey: "s_suppkey" } })
    .select("p_brand", "p_type", "p_size", "ps_suppkey")
    .distinct()
    .groupBy("p_brand", "p_type", "p_size")
    .aggregate({ supplier_cnt: count() })
    .orderBy(desc("supplier_cnt"), "p_brand", "p_type", "p_size");
}

/** The Canadian suppliers who hold, of some forest part, more than half of what they shipped of it in 1994. */
export function q20({ lineitem, part, partsupp, supplier, nation }: Tables) {
  const shipped = lineitem
    .where(during(sql`l_shipdate`, "1994-01-01", "1995-01-01"))
    .join(part.where(sql`p_name LIKE 'forest%'`), { on: { l_partkey: "p_partkey" } })
    .groupBy("l_partkey", "l_suppkey")
    .aggregate({ shipped: sum("l_quantity") });
  const surplus = partsupp.join(shipped, {
    on: { ps_partkey: "l_partkey", ps_suppkey: "l_suppkey" },
    where: sql`ps_availqty > 0.5 * shipped`,
  });
  return suppliersIn({ supplier, nation }, "CANADA")
    .join(surplus, { type: "semi", on: { s_suppkey: "ps_suppkey" } })
    .select("s_name", "s_address")
    .orderBy("s_name");
}
