"""Workbooks against pandas, on a real one and on ones that openpyxl and xlwt make."""

import subprocess

import numpy as np
import pandas as pd
import pytest
import xlwt

from programs import data, read_json, run

KANSAS = data() / "formats/xlsx/KGS_panoma_data.xlsx"


def test_a_real_workbook_has_pandas_values_and_is_scored_beside_itself(tmp_path):
    run("wellsonic", "convert", KANSAS, tmp_path / "a.csv")
    ours, theirs = pd.read_csv(tmp_path / "a.csv", float_precision="round_trip"), pd.read_excel(KANSAS, "data")
    pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, check_exact=True)
    copy = tmp_path / "b.xlsx"
    copy.write_bytes(KANSAS.read_bytes())
    run("wellsonic-infer", copy, "--out", tmp_path, "--force")
    scored = pd.read_csv(tmp_path / "b.csv")
    assert scored.groupby("Well Name").DTC_PRED.count().gt(100).sum() == 9 and copy.read_bytes() == KANSAS.read_bytes()


def save(path, sheets):
    """Each sheet is a list of rows."""
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    sheet.write(row, column, cell)
        return book.save(path)
    with pd.ExcelWriter(path) as writer:
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(writer, sheet_name=name, header=False, index=False)


@pytest.mark.parametrize("ending", [".xlsx", ".xls"])
def test_a_sheet_for_each_well_trains_and_scores_as_tables_do(ending, clean_wells, tmp_path):
    folder, tables = clean_wells
    units = dict(DEPTH="M", GR="GAPI", RHOB="G/C3", NPHI="V/V", RDEP="OHMM", DTC="US/F", DTS="US/F")
    names, values = list(tables[0].columns), [table.to_numpy().tolist() for table in tables]
    sheets = {
        "Notes": [["Made in", 2020]],
        "w0": [["Logs of the first well"], [], names, [units[name] for name in names], *values[0]],
        "w1": [[f"{name}.{units[name]}" for name in names], *values[1]],
        "Tops": [["Well", "Formation", "MD (m)"], *([f"w{n}", "Plover", 4100] for n in range(3))],
        "w2": [names, *values[2]],
    }
    book = tmp_path / f"field{ending}"
    save(book, sheets)
    for name, wells in (("book", [book, "--tops", book]), ("tables", [folder])):
        run("wellsonic", "train", "dnn", "--set", "model.kind=linear", "--out", tmp_path / name, "--wells", *wells)
    ours, expected = (read_json(tmp_path / name / "metrics.json") for name in ("book", "tables"))
    assert ours["summary"] == expected["summary"] and list(ours["formations"]["DTC"]) == ["PLOVER"]

    run("wellsonic-infer", book, folder / "w1.csv", "--out", tmp_path / "out")
    predicted = [pd.read_csv(tmp_path / "out" / name).DTS_PRED for name in ("field_w1.csv", "w1.csv")]
    np.testing.assert_array_equal(*predicted)
    run("wellsonic", "convert", book, tmp_path / "all.csv", "--standard")
    rows = pd.read_csv(tmp_path / "all.csv").groupby("WELL").size().to_dict()
    assert rows == {f"w{n}": len(values[n]) for n in range(3)}


def test_checkshots_in_a_workbook_tie_as_in_a_table(tmp_path):
    boreas = data() / "tie/boreas1"
    shots = pd.read_csv(boreas / "checkshots.csv", float_precision="round_trip")
    rows = [list(shots.columns), *shots.to_numpy().tolist()]
    save(tmp_path / "b.xlsx", {"Notes": [["none"]], "First": [["Survey of 2009"], *rows], "Second": rows[:20]})
    tie = ["wellsonic", "tie", "--well", data() / "poseidon/Boreas1Decim.LAS", "--seismic", *boreas.glob("*.sgy")]
    run(*tie, "--checkshots", boreas / "checkshots.csv", "--out", tmp_path / "a")
    from_book = [*tie, "--checkshots", tmp_path / "b.xlsx", "--out", tmp_path / "b"]
    assert "--checkshot-sheet" in subprocess.run(from_book, capture_output=True, text=True).stderr
    run(*from_book, "--checkshot-sheet", "First")
    assert read_json(tmp_path / "a/tie.json")["ties"] == read_json(tmp_path / "b/tie.json")["ties"]


def test_an_old_workbook_that_is_damaged_or_vast_is_refused(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("far corners")
    sheet.write(0, 0, 1)
    sheet.write(65535, 255, 1)
    book.save(tmp_path / "vast.xls")
    save(tmp_path / "wordy.xls", {"a": [["é" * 20000, "ж" * 9000], *[["x" * 30000] * 100] * 100]})
    save(tmp_path / "whole.xls", {"a": [["DEPTH", "GR"], *([n, n / 7] for n in range(50))]})
    whole, rng = (tmp_path / "whole.xls").read_bytes(), np.random.default_rng(1)
    for number in range(300):
        damaged = np.frombuffer(whole, np.uint8).copy()
        damaged[rng.integers(len(whole), size=4)] = rng.integers(256, size=4)
        (tmp_path / f"{number}.xls").write_bytes(damaged.tobytes()[: len(whole) - number % 3 * number])
    done = subprocess.run(["wellsonic", "inspect", tmp_path], capture_output=True, text=True, errors="replace")
    assert done.returncode == 1 and "panicked" not in done.stderr
    assert "wordy.xls: it unpacks to over the limit" in done.stderr
    assert "vast.xls: it unpacks to over the limit" in done.stderr and "whole.xls: well whole, 50 rows" in done.stdout
