-- Silver: each click event once, with types, in the partition of the day on which it happened

CREATE TEMP VIEW arrived AS
SELECT DISTINCT ON (event_id)
  clicked_at::DATE AS day, event_id, clicked_at, customer_id, action,
  page ->> 'path' AS path,
  page ->> 'campaign' AS campaign,
  from_json(purchase -> 'items', '[{"category": "VARCHAR", "quantity": "INTEGER", "price": "DECIMAL(10, 2)"}]') AS items
FROM only_new(shop_clicks);

-- An event may be sent again days later. With the day in the join, only those days' events are read.
INSERT INTO shop_events BY NAME FROM arrived ANTI JOIN shop_events USING (day, event_id);

CHECK TABLE shop_events (
  CONSTRAINT has_time CHECK (clicked_at IS NOT NULL),
  CONSTRAINT purchase_has_items CHECK (action <> 'purchase' OR len(items) > 0),
  CONSTRAINT known_action CHECK (action IN ('view', 'cart', 'purchase')) WARN
);
