"""Takes tpcds or tpch, SCALE and FOLDER. Writes the tables there as Parquet, and the queries as queries.json."""

import importlib
import json
import sys
from pathlib import Path

import duckdb

suite, scale, folder = sys.argv[1], float(sys.argv[2]), Path(sys.argv[3])
folder.mkdir(parents=True, exist_ok=True)

package = importlib.import_module(f"duckdb_extension_{suite}")
database = duckdb.connect(config={"autoinstall_known_extensions": False})
database.load_extension(str(next(Path(package.__path__[0]).rglob(f"{suite}.duckdb_extension"))))
database.execute(f"CALL {'dsdgen' if suite == 'tpcds' else 'dbgen'}(sf = ?)", [scale])
for (name,) in database.execute("SHOW TABLES").fetchall():
    database.table(name).write_parquet(str(folder / f"{name}.parquet"))

queries = database.execute(f"SELECT query FROM {suite}_queries() ORDER BY query_nr").fetchall()
(folder / "queries.json").write_text(json.dumps([query for (query,) in queries]))
