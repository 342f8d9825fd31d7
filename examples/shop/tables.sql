-- Make the shop's tables, where they are missing

-- Bronze. A nested value is kept as its JSON text, whatever fields it comes to have.
CREATE TABLE IF NOT EXISTS shop_clicks (
  event_id BIGINT, clicked_at TIMESTAMP, customer_id BIGINT, action VARCHAR, page VARCHAR, purchase VARCHAR
);
CREATE TABLE IF NOT EXISTS shop_changes (
  seq BIGINT, op VARCHAR, customer_id BIGINT, changed_at TIMESTAMP, country VARCHAR, tier VARCHAR
);

-- Silver
CREATE TABLE IF NOT EXISTS shop_events (
  day DATE, event_id BIGINT, clicked_at TIMESTAMP, customer_id BIGINT, action VARCHAR, path VARCHAR, campaign VARCHAR,
  items STRUCT(category VARCHAR, quantity INTEGER, price DECIMAL(10, 2))[]
) PARTITIONED BY (day);
CREATE TABLE IF NOT EXISTS shop_customers (
  seq BIGINT, customer_id BIGINT, country VARCHAR, tier VARCHAR, deleted BOOLEAN, valid_from TIMESTAMP, valid_to TIMESTAMP
);

-- Gold
CREATE TABLE IF NOT EXISTS shop_sessions (
  day DATE, customer_id BIGINT, started_at TIMESTAMP, ended_at TIMESTAMP, events BIGINT, purchases BIGINT, campaign VARCHAR
) PARTITIONED BY (day);
CREATE TABLE IF NOT EXISTS shop_revenue (
  day DATE, country VARCHAR, category VARCHAR, orders BIGINT, revenue DECIMAL(18, 2)
) PARTITIONED BY (day);
