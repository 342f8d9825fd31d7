"""The peer: the AEMET ingest and heat waves in Spark, from archives that are already unpacked."""

from pyspark.sql import Window
from pyspark.sql import functions as F
from serving import serve_spark

DAILY = {
    "text": "indicativo nombre provincia",
    "tenths": "tmed tmax tmin velmedia racha sol presMax presMin",
    "whole": "altitud hrMedia hrMax hrMin horaPresMax horaPresMin",
    "rain": "prec",
    "direction": "dir",
    "time": "horatmax horatmin horaracha horaHrMax horaHrMin",
}
MONTHLY = {
    "text": "indicativo",
    "tenths": "tm_mes tm_max tm_min ts_min ti_max p_mes inso q_med q_mar ts_10 ts_20 ts_50",
    "whole": """nt_30 nt_00 np_001 np_010 np_100 np_300 hr e n_llu n_nie n_gra n_tor n_fog n_des n_nub n_cub p_sol glo
        evap w_rec w_med nw_55 nw_91 nv_0050 nv_0100 nv_1000""",
    "extreme": "ta_max ta_min p_max q_max q_min",
    "gust": "w_racha",
}


def tenths(text):
    return f"try_cast(replace({text}, ',', '.') AS decimal(6,1))"


def day_of(name):
    return f"try_cast(regexp_extract({name}, r'\\((\\d+)', 1) AS int) AS {name}_day"


def before(mark, text):
    return f"substring_index({text}, '{mark}', 1)"


def direction(text):
    return f"nullif(nullif(try_cast({text} AS int), 99), 88)"


FORMS = {
    "text": lambda name: [name],
    "tenths": lambda name: [f"{tenths(name)} AS {name}"],
    "whole": lambda name: [f"int(try_cast({name} AS double)) AS {name}"],
    "rain": lambda name: [
        f"if({name} = 'Ip', 0.0, {tenths(name)}) AS {name}",
        f"nullif({name}, 'Acum') = 'Ip' AS {name}_trace",
    ],
    "direction": lambda name: [f"{direction(name)} AS {name}"],
    "time": lambda name: [f"if({name} RLIKE '^(([01].|2[0-3]):[0-5].|24:00)$', {name}, NULL) AS {name}"],
    "extreme": lambda name: [f"{tenths(before('(', name))} AS {name}", day_of(name)],
    "gust": lambda name: [
        tenths(before("(", f"substring_index({name}, '/', -1)")) + f" AS {name}",
        f"10 * {direction(before('/', name))} AS {name}_dir",
        day_of(name),
    ],
}


def records(spark, folder, fields):
    forms = {name: FORMS[form] for form, names in fields.items() for name in names.split()}
    schema = ", ".join(f"{name} string" for name in ["fecha", *forms])
    columns = [column for name, form in forms.items() for column in form(name.lower())]
    typed = spark.read.json(folder, schema=schema, multiLine=True).selectExpr("fecha", *columns)
    by_year = typed.withColumn("year", F.expr("int(left(fecha, 4))")).repartition("year")
    return by_year.dropDuplicates(["year", "fecha", "indicativo"])


def ingest(spark, unpacked, inventory, folder):
    def write(rows, table, by=None):
        rows.write.parquet(f"{folder}/{table}", mode="overwrite", partitionBy=by)

    daily = records(spark, f"{unpacked}/dataDay", DAILY)
    write(daily.withColumn("fecha", F.to_date("fecha")), "aemet_daily", "year")
    monthly = records(spark, f"{unpacked}/dataMonth", MONTHLY).cache()
    is_annual = F.col("fecha").endswith("-13")
    write(monthly.where(~is_annual).withColumn("fecha", F.to_date("fecha", "yyyy-M")), "aemet_monthly", "year")
    write(monthly.where(is_annual).drop("fecha"), "aemet_annual")
    monthly.unpersist()
    stations = spark.read.json(inventory, multiLine=True, encoding="ISO-8859-1")
    write(stations.select(*(F.trim(name).alias(name) for name in stations.columns)), "aemet_stations")


def heat_waves(spark, tables, folder):
    hot = spark.read.parquet(f"{tables}/aemet_daily").where("tmax >= 40")
    number = F.row_number().over(Window.partitionBy("indicativo").orderBy("fecha"))
    stations = spark.read.parquet(f"{tables}/aemet_stations").select("indicativo", "nombre", "provincia")
    waves = (
        hot.withColumn("run", F.date_sub("fecha", number))
        .groupBy("indicativo", "run")
        .agg(
            F.min("fecha").alias("start"),
            F.count("*").alias("days"),
            F.round(F.avg("tmax"), 2).alias("mean_tmax"),
            F.max("tmax").alias("max_tmax"),
            F.min("tmax").alias("min_tmax"),
        )
        .where("days >= 4")
        .join(F.broadcast(stations), "indicativo", "left")
        .select("indicativo", "nombre", "provincia", "start", "days", "mean_tmax", "max_tmax", "min_tmax")
        .coalesce(1)
        .cache()
    )
    results = {
        "aemet_heat_waves": waves.sortWithinPartitions("indicativo", "start"),
        "aemet_heat_waves_per_year": waves.groupBy(F.year("start").alias("year")).count().orderBy("year"),
        "aemet_heat_waves_per_province": waves.groupBy("provincia").count().orderBy(F.desc("count"), "provincia"),
    }
    for table, rows in results.items():
        rows.write.parquet(f"{folder}/{table}", mode="overwrite")
    waves.unpersist()


serve_spark(
    ingest,
    heat_waves,
    # By default each small file counts as 4 MB, which makes a hundred tasks of these.
    settings={"spark.sql.files.openCostInBytes": "64k"},
)
