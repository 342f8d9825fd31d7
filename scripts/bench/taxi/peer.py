"""The peer: the taxi ingest, routes and areas in Spark."""

from datetime import datetime, timedelta, timezone
from functools import reduce
from operator import or_
from pathlib import Path

from pyspark.sql import Observation, Window
from pyspark.sql import functions as F
from serving import serve_spark

CSV = """medallion string, hack_license string, pickup_at timestamp, dropoff_at timestamp, duration_s int,
    distance string, pickup_lon double, pickup_lat double, dropoff_lon double, dropoff_lat double,
    payment_type string, fare decimal(10,2), surcharge string, mta_tax string, tip decimal(10,2), tolls string,
    total decimal(10,2), unreadable string"""
RULES = {
    "malformed": """unreadable IS NOT NULL OR pickup_at IS NULL OR dropoff_at IS NULL OR duration_s IS NULL
        OR fare IS NULL OR tip IS NULL OR total IS NULL""",
    "missing_id": "medallion IS NULL OR hack_license IS NULL",
    "no_duration": "dropoff_at <= pickup_at OR duration_s <= 0",
    "payment_type": "(payment_type IN ('CSH', 'CRD')) IS NOT TRUE",
    "no_charge": "total <= 0",
    "off_grid": """(pickup_x BETWEEN 1 AND 300 AND pickup_y BETWEEN 1 AND 300
        AND dropoff_x BETWEEN 1 AND 300 AND dropoff_y BETWEEN 1 AND 300) IS NOT TRUE""",
    "no_movement": "pickup_lon = dropoff_lon AND pickup_lat = dropoff_lat",
}
ROUTE = ["pickup_x", "pickup_y", "dropoff_x", "dropoff_y"]
HALF_HOUR = timedelta(minutes=30)
DAY = timedelta(days=1)


def cell(degrees, edge, size):
    """In whole billionths of a degree, which is exact and far cheaper than decimals."""
    return F.expr(f"int((floor({degrees} * 1e9 + 0.5) + {edge + size}) div {size})")


def ingest(spark, path, folder):
    trips = spark.read.csv(
        path, schema=CSV, timestampFormat="yyyy-MM-dd HH:mm:ss", columnNameOfCorruptRecord="unreadable"
    ).withColumn("payment_type", F.upper("payment_type"))
    for end in ["pickup", "dropoff"]:
        trips = trips.withColumn(f"{end}_x", cell(f"{end}_lon", 74916578000, 5986000))
        trips = trips.withColumn(f"{end}_y", cell(f"-{end}_lat", 41477182778, 4491556))
    cases = " ".join(f"WHEN {rule} THEN '{reason}'" for reason, rule in RULES.items())
    counts = Observation()
    (
        trips.withColumn("reason", F.expr(f"CASE {cases} ELSE 'kept' END"))
        .observe(counts, *(F.count_if(F.col("reason") == reason).alias(reason) for reason in [*RULES, "kept"]))
        .where("reason = 'kept'")
        .drop("reason", "unreadable", "distance", "surcharge", "mta_tax", "tolls")
        .withColumns({"weekday": F.weekday("pickup_at"), "month": F.date_format("pickup_at", "yyyy-MM")})
        .write.parquet(folder, mode="overwrite", partitionBy="month")
    )
    return {**counts.get, "read": sum(counts.get.values())}


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=timezone.utc)


def weighted_moments(params, days, weigh):
    if "at" in params:
        return {utc(params["at"]): 1}
    first = utc(f"{params['month']}-01 {params['time']}")
    return {day: weigh(abs((day - first).days)) for day in days(first) if f"{day:%A}".lower() == params["weekday"]}


def trips_around(spark, table, moments, meets):
    """The condition is given once with constants, so that Parquet's statistics can skip rows."""
    anywhere = reduce(or_, (meets(F.lit(moment - HALF_HOUR), F.lit(moment)) for moment in moments))
    weights = spark.sql(
        "FROM VALUES "
        + ", ".join(f"(TIMESTAMP '{moment:%Y-%m-%d %H:%M}', {weight})" for moment, weight in moments.items())
        + " AS given(moment, weight)"
    )
    trips = spark.read.parquet(table).where(anywhere)
    return trips.join(F.broadcast(weights), meets(F.col("moment") - HALF_HOUR, F.col("moment")))


def write_top(rows, order, columns, folder):
    top = rows.orderBy(*order).limit(10)
    top.select(F.row_number().over(Window.orderBy(*order)).alias("rank"), *columns).write.parquet(folder, "overwrite")


def routes(spark, table, folder, params):
    def days(_):
        firsts = [utc(f"{month.name[6:]}-01 {params['time']}") for month in Path(table).glob("month=*")]
        return {first + day * DAY for first in firsts for day in range(32)}

    def inside(start, end):
        return F.col("pickup_at").between(start, end) & F.col("dropoff_at").between(start, end)

    moments = weighted_moments(params, days, lambda away: 2 if away < 30 else 1)
    counts = trips_around(spark, table, moments, inside).groupBy(ROUTE).agg(F.sum("weight").alias("trips"))
    write_top(counts, [F.desc("trips"), *ROUTE], [*ROUTE, "trips"], folder)


def areas(spark, table, folder, params):
    def under_way(start, end):
        return (F.col("pickup_at") <= end) & (F.col("dropoff_at") >= start)

    moments = weighted_moments(params, lambda first: [first + n * DAY for n in range(-27, 28)], lambda n: 4 - n // 7)
    trips = trips_around(spark, table, moments, under_way)
    trips = trips.select("moment", "weight", "medallion", "pickup_at", "dropoff_at", "fare", "tip", *ROUTE).cache()
    ended = trips.where("dropoff_at <= moment")
    all_weight = ended.select("moment", "weight").distinct().agg(F.sum("weight").alias("all_weight"))
    profits = (
        ended.where("dropoff_at >= moment - INTERVAL 15 MINUTES")
        .groupBy(F.col("pickup_x").alias("x"), F.col("pickup_y").alias("y"))
        .agg(F.expr("double(sum(weight * (fare + tip))) / sum(weight) AS profit"))
    )
    taxi = Window.partitionBy("moment", "medallion")
    latest_first = taxi.orderBy(F.desc("dropoff_at"), F.desc("pickup_at"), "dropoff_x", "dropoff_y")
    empty = (
        trips.withColumn("last_pickup_at", F.max("pickup_at").over(taxi))
        .where("dropoff_at <= moment")
        .withColumn("recency", F.row_number().over(latest_first))
        .where("recency = 1 AND last_pickup_at <= dropoff_at")
        .groupBy(F.col("dropoff_x").alias("x"), F.col("dropoff_y").alias("y"))
        .agg(F.sum("weight").alias("empty_weight"))
    )
    scored = (
        profits.join(empty, ["x", "y"], "left")
        .crossJoin(all_weight)
        .withColumn("empty_taxis", F.expr("coalesce(empty_weight, 0) / all_weight"))
        .withColumn("score", F.expr("profit / (empty_taxis + 1)"))
    )
    write_top(scored, [F.round("score", 6).desc(), "x", "y"], ["x", "y", "profit", "empty_taxis", "score"], folder)
    trips.unpersist()


serve_spark(
    ingest,
    routes,
    areas,
    settings={
        # The default, INT96, has no statistics to skip rows by.
        "spark.sql.parquet.outputTimestampType": "TIMESTAMP_MICROS",
        # Or a row with a field too many would pass.
        "spark.sql.csv.parser.columnPruning.enabled": "false",
    },
)
