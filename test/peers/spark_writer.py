"""Spark writes a table of awkward values in its text and binary forms."""

from serving import serve_spark


def write(spark, folder, rows):
    """The rows come as JSON, with every value as text."""
    texts = spark.createDataFrame(rows, "id string, note string, amount string, day string, seen string")
    table = texts.selectExpr("int(id) AS id", "note", "double(amount) AS amount", "date(day) AS day", "timestamp(seen) AS seen").coalesce(1)
    # By default Spark trims what it writes to CSV, and keeps only milliseconds there and in JSON.
    table.write.csv(f"{folder}/csv")
    table.repartition(2).write.csv(f"{folder}/csv with headers", header=True)
    table.write.csv(f"{folder}/tsv", sep="\t")
    table.write.json(f"{folder}/json")
    for codec in ["gzip", "bzip2", "deflate", "snappy"]:
        table.write.csv(f"{folder}/{codec}", compression=codec)
    for mode in ["CORRECTED", "LEGACY"]:
        for name in ["datetime", "int96"]:
            spark.conf.set(f"spark.sql.parquet.{name}RebaseModeInWrite", mode)
        for form in ["INT96", "TIMESTAMP_MICROS"]:
            spark.conf.set("spark.sql.parquet.outputTimestampType", form)
            table.write.parquet(f"{folder}/parquet {mode} {form}")
    table.write.orc(f"{folder}/refused/orc")


serve_spark(write, settings={"spark.driver.memory": "1g", "spark.log.level": "OFF"})
