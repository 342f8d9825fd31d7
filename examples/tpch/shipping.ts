// What is still to be shipped, and what came late.
import { count, desc, max, min, sql, sum } from "shoal";
import { during, revenue, suppliersIn } from "./common.js";
import type { Tables } from "./schema.js";

const late = sql`l_receiptdate > l_commitdate`;

/** The ten orders of the building trade with the most revenue still unshipped on one day. */
export function q3({ lineitem, orders, customer }: Tables) {
  const day = sql`DATE '1995-03-15'`;
  const placed = orders
    .where(sql`o_orderdate < ${day}`)
    .join(customer.where(sql`c_mktsegment = 'BUILDING'`), { on: { o_custkey: "c_custkey" } });
  return lineitem
    .where(sql`l_shipdate > ${day}`)
    .join(placed, { on: { l_orderkey: "o_orderkey" } })
    .groupBy("l_orderkey", "o_orderdate", "o_shippriority")
    .aggregate({ revenue: sum(revenue) })
    .select("l_orderkey", "revenue", "o_orderdate", "o_shippriority")
    .orderBy(desc("revenue"), "o_orderdate")
    .limit(10);
}

/** How many of one quarter's orders had an item arrive late, by priority. */
export function q4({ lineitem, orders }: Tables) {
  return orders
    .where(during(sql`o_orderdate`, "1993-07-01", "1993-10-01"))
    .join(lineitem.where(late), { type: "semi", on: { o_orderkey: "l_orderkey" } })
    .groupBy("o_orderpriority")
    .aggregate({ order_count: count() })
    .orderBy("o_orderpriority");
}

/** Items that left in time by mail or ship and still arrived late, in 1994: how many were pressing, and how many not. */
export function q12({ lineitem, orders }: Tables) {
  const pressing = sql`o_orderpriority IN ('1-URGENT', '2-HIGH')`;
  return lineitem
    .where(
      sql`l_shipmode IN ('MAIL', 'SHIP')`,
      sql`l_shipdate < l_commitdate`,
      late,
      during(sql`l_receiptdate`, "1994-01-01", "1995-01-01"),
    )
    .join(orders, { on: { l_orderkey: "o_orderkey" } })
    .groupBy("l_shipmode")
    .aggregate({ high_line_count: count().where(pressing), low_line_count: count().where(sql`NOT ${pressing}`) })
    .orderBy("l_shipmode");
}

/** The Saudi suppliers who were most often the only late one, in a finished order with several suppliers. */
export function q21({ lineitem, orders, supplier, nation }: Tables) {
  const suspects = lineitem
    .where(late)
    .join(suppliersIn({ supplier, nation }, "SAUDI ARABIA"), { on: { l_suppkey: "s_suppkey" } })
    .join(orders.where(sql`o_orderstatus = 'F'`), { on: { l_orderkey: "o_orderkey" } });
  const [first, last] = [min("l_suppkey"), max("l_suppkey")];
  const heldUpByOne = lineitem
    .join(suspects, { type: "semi", on: "l_orderkey" })
    .groupBy("l_orderkey")
    .aggregate({ several: sql`${first} < ${last}`, one_late: sql`${first.where(late)} = ${last.where(late)}` })
    .where(sql`several AND one_late`);
  return suspects
    .join(heldUpByOne, { type: "semi", on: "l_orderkey" })
    .groupBy("s_name")
    .aggregate({ numwait: count() })
    .orderBy(desc("numwait"), "s_name")
    .limit(100);
}
