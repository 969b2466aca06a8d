"""Spark in local mode, against the program."""

import numpy as np
import pandas as pd
import pytest
from pyspark.sql import functions

import wellsonic
import wellsonic.spark


@pytest.fixture(scope="module")
def wells(paths):
    table = wellsonic.read(paths, standard=True).drop(columns="BURIAL", errors="ignore").reset_index()
    return table.rename(columns={"WELL": "bore"}).sample(frac=1, random_state=1).assign(row=range(len(table)))


def test_each_well_gets_the_programs_numbers_and_a_bad_one_fails_alone(spark, wells, program, tmp_path):
    sites = pd.DataFrame({"well": wells.bore.unique(), "water_depth_m": [100.0, 400.0, 900.0]})
    sites.to_csv(tmp_path / "sites.csv", index=False)
    wells.to_parquet(tmp_path / "good.parquet", index=False)
    options = ["--curve", "WELL=bore", "--sites", tmp_path / "sites.csv", "--calibrate", "--derived"]
    program("wellsonic-infer", tmp_path / "good.parquet", *options, "--out", tmp_path / "out")
    expected = pd.read_parquet(tmp_path / "out/good.parquet")

    bad = pd.DataFrame({"bore": ["empty", "empty", None], "DEPTH": [1000.0, 1000.5, 1001.0], "row": [-3, -2, -1]})
    pd.concat([wells, bad]).to_parquet(tmp_path / "all.parquet", index=False)
    table = spark.read.parquet(str(tmp_path / "all.parquet")).repartition(5)
    large_id = functions.when(table.row % 2 == 0, table.row + 2**60)
    table = table.withColumns({"large_id": large_id, "nested": functions.array("row")})
    scored = wellsonic.spark.predict(table, well="BORE", sites=sites, calibrate=True, derived=True).cache()
    assert scored.select(table.columns).exceptAll(table).isEmpty() and scored.count() == table.count()

    found = scored.toArrow().to_pandas().sort_values("row")
    failed, found = found[found.row < 0], found[found.row >= 0]
    assert failed.DTC_PRED.isna().all() and found.WELLSONIC_ERROR.isna().all()
    assert "no usable" in failed.WELLSONIC_ERROR.iloc[0] and "no bore" in failed.WELLSONIC_ERROR.iloc[2]
    new = list(expected.columns[len(wells.columns) :])
    assert list(found.columns[len(table.columns) : -2]) == new
    np.testing.assert_array_equal(found[new].to_numpy(float), expected[new].to_numpy(float))


def test_what_would_fail_every_well_is_refused_before_any_is_scored(spark):
    table = spark.createDataFrame([("a", 1.0, 2.0)], "WELL string, DEPTH double, dts_pred double")
    with pytest.raises(wellsonic.DataError, match="dts_pred already"):
        wellsonic.spark.predict(table)
    with pytest.raises(wellsonic.DataError, match="no column UWI"):
        wellsonic.spark.predict(table, well="UWI", targets="DTC")
    with pytest.raises(wellsonic.DataError, match="PEF"):
        wellsonic.spark.predict(table, targets="PEF")
