// Who buys, who sends back, and who has stopped.
import { avg, count, desc, sql, sum } from "shoal";
import { during, revenue } from "./common.js";
import type { Tables } from "./schema.js";

/** The twenty customers who sent back the most of what they ordered in one quarter. */
export function q10({ lineitem, orders, customer, nation }: Tables) {
  const placed = orders.where(during(sql`o_orderdate`, "1993-10-01", "1994-01-01"));
  return lineitem
    .where(sql`l_returnflag = 'R'`)
    .join(placed, { on: { l_orderkey: "o_orderkey" } })
    .groupBy("o_custkey")
    .aggregate({ revenue: sum(revenue) })
    .join(customer, { on: { o_custkey: "c_custkey" } })
    .join(nation, { on: { c_nationkey: "n_nationkey" } })
    .select("c_custkey", "c_name", "revenue", "c_acctbal", "n_name", "c_address", "c_phone", "c_comment")
    .orderBy(desc("revenue"))
    .limit(20);
}

/** How many customers have placed no order, one, two and so on, not counting special requests. */
export function q13({ orders, customer }: Tables) {
  const placed = orders
    .where(sql`o_comment NOT LIKE '%special%requests%'`)
    .groupBy("o_custkey")
    .aggregate({ placed: count() });
  return customer
    .join(placed, { type: "left", on: { c_custkey: "o_custkey" } })
    .groupBy({ c_count: sql`coalesce(placed, 0)` })
    .aggregate({ custdist: count() })
    .orderBy(desc("custdist"), desc("c_count"));
}

/** The hundred dearest orders of more than 300 units, with their customers. */
export function q18({ lineitem, orders, customer }: Tables) {
  return lineitem
    .groupBy("l_orderkey")
    .aggregate({ quantity: sum("l_quantity") })
    .where(sql`quantity > 300`)
    .join(orders, { on: { l_orderkey: "o_orderkey" } })
    .join(customer, { on: { o_custkey: "c_custkey" } })
    .select("c_name", "c_custkey", "o_orderkey", "o_orderdate", "o_totalprice", "quantity")
    .orderBy(desc("o_totalprice"), "o_orderdate")
    .limit(100);
}

/** In seven countries, the customers who have more in their account than is usual there, and no order. */
export function q22({ orders, customer }: Tables) {
  const candidates = customer
    .withColumns({ cntrycode: sql`left(c_phone, 2)` })
    .where(sql`cntrycode IN ('13', '31', '23', '29', '30', '18', '17')`);
  const usual = candidates.aggregate({ usual_balance: avg("c_acctbal").where(sql`c_acctbal > 0`) });
  return candidates
    .join(usual, { where: sql`c_acctbal > usual_balance` })
    .join(orders, { type: "anti", on: { c_custkey: "o_custkey" } })
    .groupBy("cntrycode")
    .aggregate({ numcust: count(), totacctbal: sum("c_acctbal") })
    .orderBy("cntrycode");
}
