"""The Python end of peer.ts: runs a peer's functions on request, and times them. Both ways, a message is a JSON line."""

import json
import os
import re
import sys
import time
from functools import partial
from pathlib import Path

SCRATCH = os.environ["BENCH_SCRATCH"]
CORES = int(os.environ["BENCH_CORES"])


def peak_memory(pid):
    """In bytes, on a system that tells it of a running process."""
    status = Path(f"/proc/{pid}/status")
    return int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) * 1024 if status.exists() else None


def answer(**fields):
    print(json.dumps({name: value for name, value in fields.items() if value is not None}, default=str), flush=True)


def answer_calls(version, functions, pid):
    answer(version=version)
    for line in sys.stdin:
        name, *arguments = json.loads(line)
        started = time.perf_counter()
        result = functions[name](*arguments)
        answer(seconds=time.perf_counter() - started, peakMemoryBytes=peak_memory(pid), result=result)


def serve(version, *functions):
    answer_calls(version, {function.__name__: function for function in functions}, os.getpid())


def serve_spark(*functions, settings=None):
    """Each function gets the session as its first argument. The memory is the JVM's, without its Python workers."""
    from pyspark.sql import SparkSession

    defaults = {
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.host": "127.0.0.1",
        "spark.driver.memory": "4g",
        "spark.local.dir": SCRATCH,
        "spark.log.level": "ERROR",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.session.timeZone": "UTC",
        "spark.sql.warehouse.dir": f"{SCRATCH}/warehouse",
        # The default of 200 suits a cluster.
        "spark.sql.shuffle.partitions": 2 * CORES,
    }
    spark = SparkSession.builder.master(f"local[{CORES}]").config(map=defaults | (settings or {})).getOrCreate()
    jvm = spark.sparkContext._gateway.proc
    try:
        answer_calls(spark.version, {function.__name__: partial(function, spark) for function in functions}, jvm.pid)
    finally:
        spark.stop()
        jvm.communicate()


def serve_sail(*functions):
    """The same for Sail, whose server runs in this process."""
    from importlib.metadata import version

    from pysail.spark import SparkConnectServer
    from pyspark.sql import SparkSession

    server = SparkConnectServer(ip="127.0.0.1", port=0)
    server.start(background=True)
    spark = SparkSession.builder.remote(f"sc://127.0.0.1:{server.listening_address[1]}").getOrCreate()
    try:
        spark.conf.set("spark.sql.session.timeZone", "UTC")
        bound = {function.__name__: partial(function, spark) for function in functions}
        answer_calls(version("pysail"), bound, os.getpid())
    finally:
        spark.stop()
        server.stop()
