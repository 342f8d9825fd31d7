"""The peer: yearly wavelet power in Spark."""

import numpy as np
import pandas as pd
from pyspark.sql import functions as F
from scipy import fft
from serving import serve_spark

INPUT_SCHEMA = """day date, latitude double, longitude double, rain double, location string,
    month_id string, semester_id string, year_id string"""
POWER_SCHEMA = "location string, period_start date, samples int, scales int, power array<float>"
DJ = 0.25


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


def write_power(spark, path, folder, locations=None):
    rainfall = spark.read.csv(path, schema=INPUT_SCHEMA, sep=";")
    if locations:
        rainfall = rainfall.where(F.col("location").cast("int") <= locations)
    days = rainfall.select("location", F.trunc("day", "year").alias("period_start"), "day", "rain")
    power = days.groupBy("location", "period_start").applyInPandas(power_row, POWER_SCHEMA)
    power.write.parquet(folder, mode="overwrite")


# Left uncoalesced, even the warm-up reaches every Python worker.
serve_spark(write_power, settings={"spark.sql.adaptive.coalescePartitions.enabled": "false"})
