"""Takes SCALE and FOLDER. Writes TPC-H's tables there as Parquet, and its SQL and answers as queries.json."""

import json
import sys
from pathlib import Path

import duckdb
import duckdb_extension_tpch

scale, folder = float(sys.argv[1]), Path(sys.argv[2])
folder.mkdir(parents=True, exist_ok=True)

database = duckdb.connect(config={"autoinstall_known_extensions": False})
database.load_extension(str(next(Path(duckdb_extension_tpch.__path__[0]).rglob("tpch.duckdb_extension"))))
database.execute("CALL dbgen(sf = ?)", [scale])
tables = [name for (name,) in database.execute("SHOW TABLES").fetchall()]
for name in tables:
    database.table(name).write_parquet(str(folder / f"{name}.parquet"))

# There are answers for the scales 0.01, 0.1 and 1.
queries = database.execute(
    """SELECT 'q' || query_nr, query, answer FROM tpch_queries()
    LEFT JOIN (FROM tpch_answers() WHERE scale_factor = ?) USING (query_nr) ORDER BY query_nr""",
    [scale],
).fetchall()
(folder / "queries.json").write_text(json.dumps([dict(zip(["name", "sql", "answer"], query)) for query in queries]))
print(json.dumps({name: len(database.table(name)) for name in tables}))
