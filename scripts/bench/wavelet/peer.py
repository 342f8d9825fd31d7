"""The peer: yearly wavelet power in Spark. Takes INPUT, SCRATCH and CORES.

Warms up, then writes the table once for each folder named on stdin. Every answer is one line of JSON.
"""

import json
import resource
import sys
import time

import numpy as np
import pandas as pd
from pyspark.sql import SparkSession
from pyspark.sql import functions as F
from scipy import fft

INPUT_SCHEMA = """day date, latitude double, longitude double, rain double, location string,
    month_id string, semester_id string, year_id string"""
POWER_SCHEMA = "location string, period_start date, samples int, scales int, power array<float>"
DJ = 0.25
WARM_UP_LOCATIONS = 10


def morlet_power(series):
    """Power by scale and time."""
    samples = len(series)
    scales = 2 * 2 ** (DJ * np.arange(int(np.log2(samples / 2) / DJ) + 1))[:, None]
    k = np.arange(samples)
    omega = 2 * np.pi * np.where(k <= samples / 2, k, k - samples) / samples
    daughters = np.sqrt(2 * np.pi * scales) * np.pi**-0.25 * np.exp(-((scales * omega - 6) ** 2) / 2) * (omega > 0)
    transform = fft.ifft(fft.fft((series - series.mean()) / series.std()) * daughters)
    return transform.real**2 + transform.imag**2


def power_row(key, days):
    """Generated years are whole and never dry, so no series has to be skipped."""
    power = morlet_power(days.sort_values("day")["rain"].to_numpy())
    scales, samples = power.shape
    row = (*key, samples, scales, power.astype(np.float32).ravel())
    return pd.DataFrame([row], columns=["location", "period_start", "samples", "scales", "power"])


def write_power(rainfall, folder):
    days = rainfall.select("location", F.trunc("day", "year").alias("period_start"), "day", "rain")
    days.groupBy("location", "period_start").applyInPandas(power_row, POWER_SCHEMA).write.parquet(folder)


def start_spark(scratch, cores):
    settings = {
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.host": "127.0.0.1",
        "spark.driver.memory": "4g",
        "spark.local.dir": scratch,
        "spark.log.level": "ERROR",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        # The default of 200 suits a cluster. Left uncoalesced, even the warm-up reaches every Python worker.
        "spark.sql.shuffle.partitions": 2 * cores,
        "spark.sql.adaptive.coalescePartitions.enabled": "false",
    }
    return SparkSession.builder.master(f"local[{cores}]").config(map=settings).getOrCreate()


def stop_spark(spark):
    """Returns the peak memory of the JVM in bytes, which the system tells only once it has exited."""
    jvm = spark.sparkContext._gateway.proc
    spark.stop()
    jvm.communicate()
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def answer(**fields):
    print(json.dumps(fields), flush=True)


def answer_with_time(work):
    started = time.perf_counter()
    work()
    answer(seconds=time.perf_counter() - started)


def main(path, scratch, cores):
    spark = start_spark(scratch, int(cores))
    answer(version=spark.version)

    def rainfall():
        return spark.read.csv(path, schema=INPUT_SCHEMA, sep=";")

    first_locations = F.col("location").cast("int") <= WARM_UP_LOCATIONS
    answer_with_time(lambda: write_power(rainfall().where(first_locations), f"{scratch}/warm-up"))
    for line in sys.stdin:
        answer_with_time(lambda: write_power(rainfall(), line.rstrip("\n")))
    answer(peakMemoryBytes=stop_spark(spark))


if __name__ == "__main__":
    main(*sys.argv[1:])
