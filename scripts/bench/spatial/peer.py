"""The peer: inverse distance weighting in Spark, by a broadcast join."""

from pyspark.sql import functions as F
from serving import CORES, serve_spark

VALUES = ["temperature", "humidity", "wind"]


def interpolate(spark, stations_path, observations_path, grid, radius, folder):
    stations = spark.read.csv(stations_path, header=True, schema="station int, sx double, sy double")
    schema = "station int, date date, " + ", ".join(f"{name} double" for name in VALUES)
    observations = spark.read.csv(observations_path, header=True, schema=schema)
    columns, size = grid["columns"], grid["resolution"]
    cells = spark.range(0, columns * grid["rows"], numPartitions=2 * CORES)
    x = grid["left"] + (F.col("id") % columns + 0.5) * size
    y = grid["top"] - (F.floor(F.col("id") / columns) + 0.5) * size

    # Each weight is computed once, for all dates. A range is partitioned by its id, so the aggregate needs no shuffle.
    square = (x - F.col("sx")) * (x - F.col("sx")) + (y - F.col("sy")) * (y - F.col("sy"))
    weights = cells.join(F.broadcast(stations), square < float(radius) ** 2).select(
        "id", "station", (1 / F.greatest(square, F.lit(1e-100))).alias("weight")
    )
    weight = F.col("weight")
    means = [
        (F.sum(weight * F.col(name)) / F.sum(F.when(F.col(name).isNotNull(), weight))).cast("float").alias(name)
        for name in VALUES
    ]
    result = weights.join(F.broadcast(observations), "station").groupBy("id", "date").agg(*means)
    result.select("date", x.alias("x"), y.alias("y"), *VALUES).write.partitionBy("date").parquet(folder, mode="overwrite")


serve_spark(interpolate)
