-- Silver: a type 2 dimension, with a row for each version of a customer. A deletion is the last version

CREATE TEMP VIEW arrived AS
SELECT seq, customer_id, country, tier, op = 'D' AS deleted, changed_at AS valid_from FROM only_new(shop_changes);

-- A late change falls between two versions, so each of its customer's versions gets its end afresh.
CREATE TEMP VIEW versions AS
SELECT *, lead(valid_from) OVER (PARTITION BY customer_id ORDER BY valid_from, seq) AS valid_to
FROM (FROM arrived UNION SELECT * EXCLUDE (valid_to) FROM shop_customers SEMI JOIN arrived USING (customer_id));

MERGE INTO shop_customers AS held USING versions ON held.seq = versions.seq
WHEN MATCHED AND held.valid_to IS DISTINCT FROM versions.valid_to THEN UPDATE SET valid_to = versions.valid_to
WHEN NOT MATCHED THEN INSERT BY NAME;

CHECK TABLE versions (CONSTRAINT one_change_per_seq UNIQUE (seq));
