"""The peer: a sort in Spark."""

from serving import serve_spark


def sort_records(spark, path, folder):
    records = spark.read.csv(path, schema="key string, payload string")
    records.orderBy("key").write.parquet(folder, mode="overwrite")


serve_spark(sort_records)
