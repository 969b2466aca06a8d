"""Scoring a Parquet table on Spark in local mode, against the program."""

import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import wells
from programs import data, run


def spark(scratch: Path) -> Iterator[str]:
    from pyspark.sql import SparkSession

    import wellsonic.spark

    paths, table = wells.las_files(data() / "force2020/train"), scratch / "wells.parquet"
    field = pd.concat(wells.read(path).assign(WELL=path.stem) for path in paths)
    field.to_parquet(table, index=False)
    os.environ |= {"PYSPARK_PYTHON": sys.executable, "SPARK_LOCAL_IP": "127.0.0.1"}
    start = time.perf_counter()
    session = SparkSession.builder.master("local[*]").config("spark.ui.enabled", False).getOrCreate()
    yield f"{len(paths)} wells, {len(field)} rows; Spark starts in {time.perf_counter() - start:.1f} s"
    for _ in range(3):
        ours = run("wellsonic-infer", table, "--force", "--out", scratch / "ours").seconds
        start = time.perf_counter()
        wellsonic.spark.predict(session.read.parquet(str(table))).write.parquet(str(scratch / "spark"), "overwrite")
        seconds = time.perf_counter() - start
        yield f"the program {ours:.1f} s, Spark {seconds:.1f} s, {seconds / ours:.2f} times as long"
    session.stop()
