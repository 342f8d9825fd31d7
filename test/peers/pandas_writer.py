"""pandas writes a table of awkward values, given as JSON, in its text and binary forms."""

import json
import sys
from datetime import date

import pandas as pd

folder, rows = sys.argv[1], json.loads(sys.argv[2])
table = pd.DataFrame(rows, columns=["id", "note", "amount", "day", "seen"], dtype=object)
table = table.astype({"id": "int64", "amount": "float64", "seen": "datetime64[us]"})
table["day"] = [day and date.fromisoformat(day) for day in table["day"]]

for name in ["csv", "csv.gz", "csv.bz2", "csv.xz", "csv.zip"]:
    table.to_csv(f"{folder}/t.{name}", index=False)
table.to_csv(f"{folder}/t.tsv", index=False, sep="\t")
table.to_json(f"{folder}/t.json", orient="records", date_format="iso")
table.to_json(f"{folder}/t.jsonl", orient="records", date_format="iso", lines=True)
table.to_excel(f"{folder}/t.xlsx", index=False)
table.to_parquet(f"{folder}/t.parquet")
table.to_parquet(f"{folder}/int96.parquet", use_deprecated_int96_timestamps=True)
print("null")
