"""The peer: TPC-H's own SQL in Spark."""

from serving import serve_spark


def open_tables(spark, folders):
    for name, folder in folders.items():
        spark.read.parquet(folder).createOrReplaceTempView(name)


def answer(spark, query):
    return spark.sql(query).collect()


serve_spark(open_tables, answer)
