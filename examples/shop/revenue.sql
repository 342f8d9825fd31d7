-- Gold: each day's revenue by the buyer's country at the time, and by category. A null stands for all of them

-- A late event changes its own day, and a new version of a customer every day from its first. The end that it gives
-- to the version before is no further news, so changed rows are ignored.
CREATE TEMP VIEW news AS
SELECT day FROM only_new(shop_events)
UNION ALL SELECT valid_from::DATE FROM only_new(shop_customers, ignore_changes = true);

INSERT OVERWRITE shop_revenue BY NAME
WITH sold AS (
  SELECT day, event_id, clicked_at, customer_id, unnest(items) AS item
  FROM shop_events WHERE action = 'purchase' AND day >= (SELECT min(day) FROM news)
), placed AS (
  SELECT day, event_id, coalesce(country, 'unknown') AS country, item.category, item.quantity * item.price AS amount
  FROM sold LEFT JOIN shop_customers AS buyer ON buyer.customer_id = sold.customer_id
    AND clicked_at >= valid_from AND (clicked_at < valid_to OR valid_to IS NULL)
)
SELECT day, country, category, count(DISTINCT event_id) AS orders, sum(amount) AS revenue
FROM placed GROUP BY day, ROLLUP (country, category);

CHECK TABLE shop_revenue (CONSTRAINT not_negative CHECK (revenue >= 0));
