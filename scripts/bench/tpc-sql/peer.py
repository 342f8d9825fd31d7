"""The peers that speak Spark's SQL. Takes spark or sail."""

import sys

from serving import serve_sail, serve_spark


def open_tables(spark, folders):
    for name, folder in folders.items():
        spark.read.parquet(folder).createOrReplaceTempView(name)


def answer(spark, query):
    try:
        # Spark quotes a name with backticks.
        return {"rows": spark.sql(query.replace('"', "`").strip().rstrip(";")).collect()}
    except Exception as error:
        return {"error": str(error).strip().splitlines()[0][:200]}


{"spark": serve_spark, "sail": serve_sail}[sys.argv[1]](open_tables, answer)
