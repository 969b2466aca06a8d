"""Parquet against pyarrow, both ways: what it writes is scored as CSV is, and it reads back what we write."""

import datetime
import decimal
import subprocess

import lasio
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import wells
from programs import data, read_json, run, train

ADDED = [f"DTC_{ending}" for ending in ("PRED", "FILL", "P10", "P90", "FLAG")]


@pytest.fixture(scope="module")
def field(clean_wells):
    table = pd.concat([own.assign(WELL=f"W{n}") for n, own in enumerate(clean_wells[1])], ignore_index=True)
    table.loc[100:140, "DTC"] = np.nan
    table.loc[700:720, "GR"] = np.nan
    return table


@pytest.fixture(scope="module")
def model(clean_wells, tmp_path_factory):
    out = tmp_path_factory.mktemp("run")
    train("dnn", clean_wells[0], out, "validation.scheme=none", "training.max_epochs=3")
    return out


@pytest.fixture(scope="module")
def expected(field, model, tmp_path_factory):
    folder = tmp_path_factory.mktemp("csv")
    field.to_csv(folder / "field.csv", index=False)
    return pd.read_csv(score(model, folder / "field.csv"))[ADDED]


def score(model, path):
    run("wellsonic-infer", "--model", model, "--out", path.parent / "scored", path)
    return path.parent / "scored" / path.name


def assert_scored_like(table, expected):
    np.testing.assert_allclose(table[ADDED].to_numpy(float), expected.to_numpy(float), atol=2e-3)


@pytest.mark.parametrize(
    "options",
    [{"compression": codec} for codec in ("none", "snappy", "gzip", "zstd", "lz4", "brotli")]
    + [
        {"row_group_size": 77, "data_page_version": "2.0", "use_dictionary": False, "write_page_checksum": True},
        {"use_dictionary": False, "use_byte_stream_split": ["GR", "RHOB"], "store_schema": False, "version": "1.0"},
    ],
    ids=str,
)
def test_every_codec_and_encoding_is_scored_as_csv_is(options, field, model, expected, tmp_path):
    pq.write_table(pa.Table.from_pandas(field), tmp_path / "wells.parquet", **options)
    scored = pd.read_parquet(score(model, tmp_path / "wells.parquet"))
    pd.testing.assert_frame_equal(scored[field.columns], field)
    assert_scored_like(scored, expected)
    assert pd.api.types.is_integer_dtype(scored.DTC_FLAG)


def test_columns_come_back_with_their_types_in_their_order_whatever_the_rows_order(field, model, expected, tmp_path):
    shuffled = field.sample(frac=1, random_state=1)
    rows, logs = range(len(field)), pa.Table.from_pandas(shuffled.drop(columns="WELL"), preserve_index=False)
    others = {
        "id": pa.array([2**63 + row for row in rows], pa.uint64()),
        "WELL": pa.array(shuffled.WELL.tolist()).dictionary_encode(),
        "cored": pa.array([None if row % 5 == 0 else row % 2 == 0 for row in rows]),
        "note": pa.array([f'=a,"b"\n{row}' for row in rows], pa.large_string()),
        "loaded": pa.array([row * 10**9 + 1 for row in rows], pa.timestamp("ns", "Europe/Oslo")),
        "day": pa.array([datetime.date(2020, 1, 1 + row % 28) for row in rows]),
        "cost": pa.array([decimal.Decimal(row) / 100 for row in rows], pa.decimal128(9, 2)),
        "echoes": pa.array([[0.5] * (row % 3) for row in rows], pa.list_(pa.float32())),
        "tool": pa.array([{"run": row % 2, "name": "x"} for row in rows]),
        "small": pa.array([row % 100 for row in rows], pa.int8()),
    }
    table = pa.table(others | dict(zip(logs.column_names, logs.columns))).replace_schema_metadata({"team": "rocks"})
    pq.write_table(table, tmp_path / "wells.parquet", row_group_size=500)
    table, scored = pq.read_table(tmp_path / "wells.parquet"), pq.read_table(score(model, tmp_path / "wells.parquet"))
    assert scored.column_names == table.column_names + ADDED
    assert scored.select(table.column_names).equals(table) and scored.schema.metadata[b"team"] == b"rocks"
    assert_scored_like(scored.select(ADDED).to_pandas(), expected.loc[shuffled.index])


def test_a_pandas_index_categories_and_single_precision_survive(field, model, expected, tmp_path):
    table = field.astype({"WELL": "category", "GR": "float32"}).set_index(["WELL", "DEPTH"])
    table.to_parquet(tmp_path / "wells.parquet")
    scored = pd.read_parquet(score(model, tmp_path / "wells.parquet"))
    pd.testing.assert_frame_equal(scored[table.columns], pd.read_parquet(tmp_path / "wells.parquet"))
    assert_scored_like(scored, expected)


@pytest.mark.parametrize("layout", ["parts that cut wells", "a folder for each well", "and for each facies"])
def test_a_folder_of_parts_is_one_table(layout, field, model, expected, tmp_path):
    folder, table = tmp_path / "wells.parquet", field.assign(row=field.index)
    if layout == "parts that cut wells":
        folder.mkdir()
        (folder / "_SUCCESS").touch()
        for start in range(0, len(table), 450):
            table[start : start + 450].to_parquet(folder / f"part-{start:05}.parquet", index=False)
    else:
        keys = ["WELL", "facies"] if "facies" in layout else ["WELL"]
        table.assign(facies=table.row // 50 % 2).to_parquet(folder, partition_cols=keys, index=False)
    scored = pd.read_parquet(score(model, folder)).sort_values("row")
    assert list(scored.WELL) == list(field.WELL)
    assert_scored_like(scored, expected)
    train("dnn", folder, tmp_path / "run", "model.kind=linear")
    assert [well["well"] for well in read_json(tmp_path / "run/metrics.json")["wells"]] == ["W0", "W1", "W2"]


def test_a_part_of_an_earlier_result_is_never_left_among_new_ones(field, model, tmp_path):
    field.to_parquet(tmp_path / "wells", partition_cols=["WELL"], index=False)
    scored = score(model, tmp_path / "wells").parent
    part = next((tmp_path / "wells").rglob("*.parquet"))
    part.rename(part.with_name("exported-again.parquet"))
    run("wellsonic-infer", "--force", "--model", model, "--out", tmp_path / "scored", tmp_path / "wells")
    assert sum(len(pd.read_parquet(part)) for part in scored.rglob("*.parquet")) == len(field)

    field.head(3).to_parquet(scored / "the-users-own.parquet")
    with pytest.raises(RuntimeError, match="would be read as a part"):
        run("wellsonic-infer", "--force", "--model", model, "--out", tmp_path / "scored", tmp_path / "wells")
    assert (scored / "the-users-own.parquet").exists()


def test_a_depth_that_pandas_stores_as_a_range_is_read(field, tmp_path):
    field[["GR", "RHOB"]].head(5).set_axis(pd.RangeIndex(900, 910, 2, name="DEPTH")).to_parquet(tmp_path / "a.parquet")
    run("wellsonic", "convert", tmp_path / "a.parquet", tmp_path / "a.csv")
    assert list(pd.read_csv(tmp_path / "a.csv").DEPTH) == [900, 902, 904, 906, 908]


def test_a_long_table_is_scored_in_portions_as_it_would_be_whole(field, model, expected, tmp_path):
    copies = pd.concat([field.assign(WELL=field.WELL + f"-{copy}") for copy in range(150)], ignore_index=True)
    copies.to_parquet(tmp_path / "wells.parquet", row_group_size=70_000)
    assert_scored_like(pd.read_parquet(score(model, tmp_path / "wells.parquet")), pd.concat([expected] * 150))


def test_pyarrow_reads_a_converted_las_file_as_lasio_does(tmp_path):
    path = wells.las_files(data() / "poseidon")[0]
    run("wellsonic", "convert", path, tmp_path / "well.parquet")
    las, table = lasio.read(path), pq.read_table(tmp_path / "well.parquet")
    for curve in las.curves:
        np.testing.assert_array_equal(table[curve.mnemonic].to_numpy(), curve.data)
        assert (table.schema.field(curve.mnemonic).metadata or {}).get(b"unit", b"").decode() == curve.unit


def test_tops_and_sites_may_be_parquet_too(field, model, tmp_path):
    field.to_parquet(tmp_path / "wells.parquet")
    pd.DataFrame({"well": ["W1"], "formation": ["Plover"], "top_md_m": [4100]}).to_parquet(tmp_path / "tops.parquet")
    pd.DataFrame({"well": ["W1"], "water_depth_m": [480.5]}).to_parquet(tmp_path / "sites.parquet")
    tables = ["--tops", tmp_path / "tops.parquet", "--sites", tmp_path / "sites.parquet"]
    assert "PLOVER" in run("wellsonic", "evaluate", tmp_path / "wells.parquet", "--model", model, *tables).stdout


def test_a_page_whose_checksum_is_wrong_is_refused(field, model, tmp_path):
    path = tmp_path / "wells.parquet"
    field.to_parquet(path, compression=None, use_dictionary=False, write_page_checksum=True, write_statistics=False)
    damaged = bytearray(path.read_bytes())
    damaged[damaged.index(np.float64(field.GR[50]).tobytes()) + 6] ^= 1
    path.write_bytes(damaged)
    done = subprocess.run(["wellsonic-infer", "--model", model, "--out", tmp_path / "out", path], capture_output=True)
    assert done.returncode != 0 and b"wells.parquet" in done.stderr and not (tmp_path / "out/wells.parquet").exists()
