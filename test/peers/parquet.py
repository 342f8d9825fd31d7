"""Writes generated Parquet files with pyarrow into a folder, and prints the decimals among their values."""

import json
import random
import sys
from decimal import Decimal, getcontext
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

getcontext().prec = 100
random.seed(1)
folder = Path(sys.argv[1])
nan = float("nan")


def write(name, columns, **options):
    (folder / name).parent.mkdir(exist_ok=True)
    pq.write_table(pa.table(columns), folder / name, **options)


floats = [nan if i == 15_000 else i / 4 for i in range(30_000)]
write(
    "floats.parquet",
    {"odd": floats, "plain": [i / 4 for i in range(30_000)], "nested": [{"x": x} for x in floats]},
    row_group_size=5_000,
)

decimals = {}
for precision, scale in [(39, 0), (40, 2), (65, 30), (76, 38), (76, 76)]:
    most = 10**precision - 1
    whole = [most, -most, 0, 1, -1, -(2**64), 2**96]
    whole += [random.randint(-most, most) // 10 ** random.randrange(precision) for _ in range(40)]
    values = [Decimal(n).scaleb(-scale) for n in whole] + [None]
    decimals[f"d{precision}_{scale}"] = pa.array(values, pa.decimal256(precision, scale))
lists = pa.array([[v] for v in decimals["d40_2"].to_pylist()], pa.list_(pa.decimal256(40, 2)))
write("decimals.parquet", {"id": range(len(lists)), **decimals, "list": lists})
write("amounts.parquet", {"amount": pa.array([Decimal("-1.5"), Decimal(100)], pa.decimal256(76, 38))})

write(
    "nanoseconds.parquet",
    {
        "zoned": pa.array([-1], pa.timestamp("ns", "Europe/Madrid")),
        "whole": pa.array([1000], pa.timestamp("ns", "UTC")),
        "nested": pa.array([[-1001]], pa.list_(pa.timestamp("ns", "UTC"))),
        "clock": pa.array([1999], pa.time64("ns")),
    },
)

int96 = {"at": pa.array([-1, None, 1000], pa.timestamp("ns")), "ats": pa.array([[2000], [], None], pa.list_(pa.timestamp("ns")))}
write("int96.parquet", int96, use_deprecated_int96_timestamps=True)
write("unmarked.parquet", {"title": ["café".encode(), b"tea"], "hash": [b"\x00\xff", b"\x01"]})

write("empty/a.parquet", {"day": [None], "days": [[]]})
write("empty/b.parquet", {"day": pa.array([1], pa.date32()), "days": pa.array([[1]], pa.list_(pa.date32()))})
for name, row in {"a": {"N": 1, "n": 2, "": 3}, "b": {"n": 20, "N": 10}}.items():
    write(f"cases/{name}.parquet", {key: [value] * 50_000 for key, value in row.items()}, use_dictionary=False, compression="none")

print(json.dumps({name: [v if v is None else f"{v:f}" for v in array.to_pylist()] for name, array in decimals.items()}))
