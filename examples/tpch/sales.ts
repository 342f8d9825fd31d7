// What was sold, and for how much.
import { avg, count, desc, or, type Sql, sql, sum } from "shoal";
import { during, nationsOf, revenue } from "./common.js";
import type { Tables } from "./schema.js";

/** Totals of all that had been shipped 90 days before the data ends, by whether it came back and is settled. */
export function q1({ lineitem }: Tables) {
  return lineitem
    .where(sql`l_shipdate <= DATE '1998-12-01' - INTERVAL 90 DAY`)
    .groupBy("l_returnflag", "l_linestatus")
    .aggregate({
      sum_qty: sum("l_quantity"),
      sum_base_price: sum("l_extendedprice"),
      sum_disc_price: sum(revenue),
      sum_charge: sum(sql`${revenue} * (1 + l_tax)`),
      avg_qty: avg("l_quantity"),
      avg_price: avg("l_extendedprice"),
      avg_disc: avg("l_discount"),
      count_order: count(),
    })
    .orderBy("l_returnflag", "l_linestatus");
}

/** For each nation of Asia, what its suppliers sold to its own customers in 1994. */
export function q5({ lineitem, orders, customer, supplier, nation, region }: Tables) {
  const buyers = customer.join(nationsOf({ nation, region }, "ASIA"), { on: { c_nationkey: "n_nationkey" } });
  const placed = orders
    .where(during(sql`o_orderdate`, "1994-01-01", "1995-01-01"))
    .join(buyers, { on: { o_custkey: "c_custkey" } });
  return lineitem
    .join(placed, { on: { l_orderkey: "o_orderkey" } })
    .join(supplier, { on: { l_suppkey: "s_suppkey", c_nationkey: "s_nationkey" } })
    .groupBy("n_name")
    .aggregate({ revenue: sum(revenue) })
    .orderBy(desc("revenue"));
}

/** What discounts of about 6% on small quantities cost in 1994. */
export function q6({ lineitem }: Tables) {
  return lineitem
    .where(
      during(sql`l_shipdate`, "1994-01-01", "1995-01-01"),
      sql`l_discount BETWEEN 0.05 AND 0.07`,
      sql`l_quantity < 24`,
    )
    .aggregate({ revenue: sum(sql`l_extendedprice * l_discount`) });
}

/** Trade between France and Germany, in each direction, in 1995 and 1996. */
export function q7({ lineitem, orders, customer, supplier, nation }: Tables) {
  const partners = nation.where(sql`n_name IN ('FRANCE', 'GERMANY')`);
  const sellers = supplier
    .join(partners, { on: { s_nationkey: "n_nationkey" } })
    .select("s_suppkey", { supp_nation: "n_name" });
  const buyers = customer
    .join(partners, { on: { c_nationkey: "n_nationkey" } })
    .select("c_custkey", { cust_nation: "n_name" });
  return lineitem
    .where(during(sql`l_shipdate`, "1995-01-01", "1997-01-01"))
    .join(sellers, { on: { l_suppkey: "s_suppkey" } })
    .join(orders.join(buyers, { on: { o_custkey: "c_custkey" } }), { on: { l_orderkey: "o_orderkey" } })
    .where(sql`supp_nation <> cust_nation`)
    .groupBy("supp_nation", "cust_nation", { l_year: sql`year(l_shipdate)` })
    .aggregate({ revenue: sum(revenue) })
    .orderBy("supp_nation", "cust_nation", "l_year");
}

/** Brazil's share of the American market for one type of part, in 1995 and 1996. */
export function q8({ lineitem, orders, customer, supplier, part, nation, region }: Tables) {
  const buyers = customer.join(nationsOf({ nation, region }, "AMERICA"), { on: { c_nationkey: "n_nationkey" } });
  const placed = orders
    .where(during(sql`o_orderdate`, "1995-01-01", "1997-01-01"))
    .join(buyers, { type: "semi", on: { o_custkey: "c_custkey" } });
  const fromBrazil = sum(revenue).where(sql`n_name = 'BRAZIL'`);
  return lineitem
    .join(part.where(sql`p_type = 'ECONOMY ANODIZED STEEL'`), { on: { l_partkey: "p_partkey" } })
    .join(placed, { on: { l_orderkey: "o_orderkey" } })
    .join(supplier.join(nation, { on: { s_nationkey: "n_nationkey" } }), { on: { l_suppkey: "s_suppkey" } })
    .groupBy({ o_year: sql`year(o_orderdate)` })
    .aggregate({ mkt_share: sql`coalesce(${fromBrazil}, 0) / ${sum(revenue)}` })
    .orderBy("o_year");
}

/** The profit on green parts, by the supplier's nation and the year of the order. */
export function q9({ lineitem, orders, supplier, part, partsupp, nation }: Tables) {
  const offers = partsupp
    .join(part.where(sql`p_name LIKE '%green%'`), { on: { ps_partkey: "p_partkey" } })
    .join(supplier.join(nation, { on: { s_nationkey: "n_nationkey" } }), { on: { ps_suppkey: "s_suppkey" } });
  return lineitem
    .join(offers, { on: { l_partkey: "ps_partkey", l_suppkey: "ps_suppkey" } })
    .join(orders, { on: { l_orderkey: "o_orderkey" } })
    .groupBy({ nation: "n_name", o_year: sql`year(o_orderdate)` })
    .aggregate({ sum_profit: sum(sql`${revenue} - ps_supplycost * l_quantity`) })
    .orderBy("nation", desc("o_year"));
}

/** The percentage of one month's revenue that came from parts on promotion. */
export function q14({ lineitem, part }: Tables) {
  const promoted = sum(revenue).where(sql`p_type LIKE 'PROMO%'`);
  return lineitem
    .where(during(sql`l_shipdate`, "1995-09-01", "1995-10-01"))
    .join(part, { on: { l_partkey: "p_partkey" } })
    .aggregate({ promo_revenue: sql`100 * ${promoted} / ${sum(revenue)}` });
}

/** The yearly revenue, over seven years, from orders of less than a fifth of a part's usual quantity. */
export function q17({ lineitem, part }: Tables) {
  const parts = part.where(sql`p_brand = 'Brand#23'`, sql`p_container = 'MED BOX'`);
  const items = lineitem.join(parts, { on: { l_partkey: "p_partkey" } });
  const usual = items.groupBy("l_partkey").aggregate({ usual_quantity: avg("l_quantity") });
  return items
    .join(usual, { on: "l_partkey", where: sql`l_quantity < 0.2 * usual_quantity` })
    .aggregate({ avg_yearly: sql`${sum("l_extendedprice")} / 7` });
}

/** The revenue from three kinds of part, flown in and handed over in person. */
export function q19({ lineitem, part }: Tables) {
  const kind = (brand: string, containers: string[], largest: number, quantity: number): Sql =>
    sql`p_brand = ${brand} AND p_container IN ${containers} AND p_size BETWEEN 1 AND ${largest}
      AND l_quantity BETWEEN ${quantity} AND ${quantity + 10}`;
  return lineitem
    .where(sql`l_shipmode IN ('AIR', 'AIR REG')`, sql`l_shipinstruct = 'DELIVER IN PERSON'`)
    .join(part, { on: { l_partkey: "p_partkey" } })
    .where(
      or(
        kind("Brand#12", ["SM CASE", "SM BOX", "SM PACK", "SM PKG"], 5, 1),
        kind("Brand#23", ["MED BAG", "MED BOX", "MED PKG", "MED PACK"], 10, 10),
        kind("Brand#34", ["LG CASE", "LG BOX", "LG PACK", "LG PKG"], 15, 20),
      ),
    )
    .aggregate({ revenue: sum(revenue) });
}
