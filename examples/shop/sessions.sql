-- Gold: a customer's visits. One ends after 30 minutes without a click, and at midnight

-- A late event can join two sessions into one, so each day that has a new event is worked out again.
INSERT OVERWRITE shop_sessions BY NAME
WITH gaps AS (
  SELECT *, clicked_at - lag(clicked_at) OVER visit AS gap
  FROM shop_events WHERE day IN (SELECT day FROM only_new(shop_events))
  WINDOW visit AS (PARTITION BY day, customer_id ORDER BY clicked_at, event_id)
), numbered AS (
  SELECT *, count(*) FILTER (gap > INTERVAL 30 MINUTE) OVER visit AS session
  FROM gaps
  WINDOW visit AS (PARTITION BY day, customer_id ORDER BY clicked_at, event_id)
)
SELECT day, customer_id, min(clicked_at) AS started_at, max(clicked_at) AS ended_at, count(*) AS events,
  count(*) FILTER (action = 'purchase') AS purchases, min(campaign) AS campaign
FROM numbered GROUP BY day, customer_id, session;
