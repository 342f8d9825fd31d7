"""Spark, for the tests of what the manual and the errors say of its SQL."""

import logging

from pyspark.errors import PySparkException
from serving import serve_spark


def rows(spark, query):
    """None if Spark refuses the query, or fails in it."""
    try:
        return spark.sql(query).collect()
    except PySparkException:
        return None


logging.disable(logging.ERROR)
serve_spark(rows, settings={"spark.driver.memory": "1g", "spark.log.level": "OFF", "spark.sql.shuffle.partitions": 1})
