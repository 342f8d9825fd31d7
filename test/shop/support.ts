import { join } from "node:path";
import type { Lake } from "shoal";
import { duckdb, quoted } from "../support/duckdb.js";
import { ROOT } from "../support/files.js";

export { generateShop } from "../../dist/lib/jobs/shop/generator.js";

export const SHOP = join(ROOT, "examples", "shop");

const COLUMNS = {
  shop_clicks: "event_id, device",
  shop_events: "day, event_id, clicked_at, customer_id, action, path, campaign, items",
  shop_customers: "seq, customer_id, country, tier, deleted, valid_from, valid_to",
  shop_sessions: "day, customer_id, started_at, ended_at, events, purchases, campaign",
  shop_revenue: "day, country, category, orders, revenue",
};

async function tablesBy(query: (sql: string) => Promise<Record<string, unknown>[]>) {
  const tables: Record<string, string[]> = {};
  for (const [name, columns] of Object.entries(COLUMNS)) {
    const rows = await query(`SELECT row(${columns})::VARCHAR AS line FROM ${name} ORDER BY line`);
    tables[name] = rows.map(({ line }) => String(line));
  }
  return tables;
}

/** The rows of each table, as sorted text. Its input must have reached the third day, which brings `device`. */
export const actualTables = (lake: Pick<Lake, "query">) => tablesBy((sql) => lake.query(sql));

/** The same from all the files at once, in one plain DuckDB, and by other means than the example's. */
export function expectedTables(folder: string) {
  const all = `WITH
    shop_clicks AS (
      FROM read_json(${quoted(join(folder, "clicks", "*.gz"))}, columns = {
        event_id: 'BIGINT', clicked_at: 'TIMESTAMP', customer_id: 'BIGINT', action: 'VARCHAR', device: 'VARCHAR',
        page: 'STRUCT(path VARCHAR, campaign VARCHAR)',
        purchase: 'STRUCT(items STRUCT(category VARCHAR, quantity INTEGER, price DECIMAL(10, 2))[])'
      }) WHERE event_id NOTNULL),
    changes AS (SELECT DISTINCT * FROM read_csv(${quoted(join(folder, "changes", "*.csv"))})),
    shop_events AS (
      SELECT DISTINCT clicked_at::DATE AS day, event_id, clicked_at, customer_id, action, page.*, purchase.items
      FROM shop_clicks),
    shop_customers AS (
      SELECT *, op = 'D' AS deleted, changed_at AS valid_from,
        (SELECT min(changed_at) FROM changes AS later WHERE customer_id = own.customer_id AND seq > own.seq) AS valid_to
      FROM changes AS own),
    starts AS (
      SELECT DISTINCT day, customer_id, clicked_at AS started_at FROM shop_events AS own
      WHERE NOT EXISTS (
        FROM shop_events WHERE day = own.day AND customer_id = own.customer_id
          AND clicked_at < own.clicked_at AND clicked_at >= own.clicked_at - INTERVAL 30 MINUTE)),
    shop_sessions AS (
      SELECT starts.*, max(clicked_at) AS ended_at, count(*) AS events, count(items) AS purchases, min(campaign) AS campaign
      FROM shop_events AS own ASOF JOIN starts ON own.customer_id = starts.customer_id AND clicked_at >= started_at
      GROUP BY ALL),
    sold AS (
      SELECT day, event_id, unnest(items, recursive := true),
        coalesce((SELECT arg_max_null(country, seq) FROM changes WHERE customer_id = own.customer_id AND changed_at <= clicked_at), 'unknown') AS country
      FROM shop_events AS own),
    shop_revenue AS (
      SELECT day, country, category, count(DISTINCT event_id) AS orders, sum(quantity * price) AS revenue
      FROM sold GROUP BY GROUPING SETS ((day), (day, country), (day, country, category)))`;
  return tablesBy((sql) => duckdb(`${all} ${sql}`));
}
