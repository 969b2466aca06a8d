"""Every file of lasio's own corpus gives lasio's values, or is listed here with the reason why not."""

import json
import subprocess

import lascheck
import lasio
import numpy as np
import pandas as pd
import pytest

from programs import data, run

CORPUS = data() / "formats/las"
FILES = sorted(str(p.relative_to(CORPUS)) for p in CORPUS.rglob("*") if p.suffix.lower() == ".las")

# What the message must say, and the files that it is right for.
REFUSED = {
    "is time, not depth": [
        "2.0/sample_2.0_based.las",
        "data_characters.las",
        "data_characters_numeric.las",
        "3.0/Curve-Param Unknown #1(SS).las",
        "3.0/Curve-Param Unknown #2 (SS).LAS",
    ],
    "--encoding": ["encodings_utf16be.las", "encodings_utf16le.las"],
    "--section N": [f"3.0/0-d Array #{n} (MS).las" for n in (1, 2, 3)],
    "no log data": [f for f in FILES if f.startswith("3.0/Curve-Param Error") and f.endswith(".LAS")],
    "no data rows": [
        "blank_line.las",
        "header_only.las",
        "issue79.las",
        "missing_a_section.las",
        "standards_3.0/sample_3.0.las",
    ],
    # Rows and curves differ in number, and nothing says which column is missing.
    "value(s), but": [
        "excess_curves.las",
        "issue83.las",
        "issue92.las",
        "sample_lastcolblanked.las",
        "sample_write_sect_widths_12.las",
    ],
    "not a LAS file": ["not_a_las_file.las"],
}
# Where lasio fails or is wrong: why, and a row, column and value taken from the file's text.
OURS_IS_RIGHT = {
    "3.0/Curve-Param Error #11 (SS).las": ("lasio passes over ~LOG_DATA", 1, 0, 1481),
    "3.0/Curve-Param Error #8 (SS).las": ("lasio passes over ~LOG_DATA", 1, 3, 6095.052),
    "3.0/Reshape Error #1 (SS).las": ("lasio splits a date from its time, between tabs", 1, 3, 100),
    "3.0/Reshape Error #2 (SS).las": ("lasio splits a date from its time, between tabs", 1, 3, 71.0172),
    "3.0/Reshape Error #3 (SS).las": ("lasio splits a date from its time, between tabs", 1, 3, 17083.7693),
    "dodgy_param_sect.las": ("a stray line in ~P does not touch the data", 1, 2, 2550),
    "missing_null.las": ("-999.25 is null though no NULL is declared", 0, 1, np.nan),
    "null_policy_ind.las": ("-1.#IND0000 is not a number; lasio reads -1", 0, 2, np.nan),
    "null_policy_runon.las": ("7.020101130.188 is two fixed-width values; lasio drops both", 1, 5, 101130.188),
    "standards_3.0/sample_las3.0_spec.las": ("lasio stops at a ~TEST section", 1, 8, 1.47e12),
    **{f"encodings_utf16{form}.las": ("lasio cannot tell UTF-16", 2, 7, 105.6) for form in ("bebom", "lebom")},
}


def convert(name, out):
    return subprocess.run(["wellsonic", "convert", CORPUS / name, out], capture_output=True, text=True)


def numbers(path):
    """Below the names, and the units row if there is one."""
    cells = pd.read_csv(path, dtype=str, skip_blank_lines=False).map(number).to_numpy(float)
    return cells[1:] if np.isnan(cells[0]).all() else cells


def number(cell):
    try:
        return float(cell)
    except ValueError:
        return np.nan


def lasio_numbers(las):
    return np.array([[number(cell) for cell in curve.data] for curve in las.curves]).T


def test_the_lists_name_real_files():
    assert len(FILES) > 120 and set(sum(REFUSED.values(), list(OURS_IS_RIGHT))) <= set(FILES)


@pytest.mark.parametrize("name", FILES)
def test_values(name, tmp_path):
    done = convert(name, tmp_path / "out.csv")
    for reason, names in REFUSED.items():
        if name in names:
            assert done.returncode == 2 and reason in done.stderr and name in done.stderr
            return
    assert done.returncode == 0, done.stderr
    ours = numbers(tmp_path / "out.csv")
    if name in OURS_IS_RIGHT:
        _, row, column, value = OURS_IS_RIGHT[name]
        np.testing.assert_equal(ours[row, column], value)
    else:
        np.testing.assert_array_equal(ours, lasio_numbers(lasio.read(CORPUS / name)))


@pytest.mark.parametrize(
    "name", ["1.2/sample_wrapped.las", "2.0/sample_2.0.las", "6038187_v1.2.las", "3.0/sample_3.0.las"]
)
def test_lasio_reads_what_we_write(name, tmp_path):
    assert convert(name, tmp_path / "out.las").returncode == convert(name, tmp_path / "out.csv").returncode == 0
    written = lasio.read(tmp_path / "out.las")
    np.testing.assert_array_equal(numbers(tmp_path / "out.csv"), lasio_numbers(written))
    assert written.well.WELL.value == lasio.read(CORPUS / name).well.WELL.value


def test_inspect_survives_the_whole_corpus():
    done = subprocess.run(["wellsonic", "inspect", "--json", *FILES], capture_output=True, text=True, cwd=CORPUS)
    assert done.returncode == 1 and len(json.loads(done.stdout)) == len(FILES) - len(sum(REFUSED.values(), []))


def conformities(path):
    """What lascheck finds, apart from a start that is no multiple of the step: that is in the depths themselves."""
    found = lascheck.read(str(path)).get_non_conformities()
    return [fault for fault in found if "divided by step" not in fault]


@pytest.mark.parametrize(
    "source",
    [
        CORPUS / "1.2/sample_minimal.las",
        CORPUS / "blank_line_start.las",
        CORPUS / "autodepthindex_FEET.las",
        CORPUS / "3.0/sample_3.0.las",
        data() / "cases/clean.las",
        data() / "cases/own_pred_columns.csv",
        data() / "poseidon/Boreas1Decim.LAS",
        data() / "tie/f3/F02-1_logs.las",
    ],
    ids=lambda path: path.name,
)
def test_lascheck_passes_what_we_write(source, tmp_path):
    run("wellsonic", "convert", source, tmp_path / "plain.las")
    run("wellsonic", "convert", source, tmp_path / "standard.las", "--standard")
    assert conformities(tmp_path / "plain.las") == conformities(tmp_path / "standard.las") == []


def test_lascheck_passes_a_scored_file_whose_input_it_fails(tmp_path):
    source = data() / "cases/clean.las"
    run("wellsonic-infer", source, "--out", tmp_path)
    assert conformities(source) and lascheck.read(str(tmp_path / source.name)).check_conformity()


def test_every_world_well_reads_with_a_sonic():
    paths = sorted((data() / "world").glob("*/*.las"))
    done = subprocess.run(["wellsonic", "inspect", "--json", *paths], capture_output=True, text=True, check=True)
    wells = json.loads(done.stdout)
    assert len(wells) == len(paths) > 150
    for path, well in zip(paths, wells):
        found = {curve["standard"] for curve in well["curves"]}
        is_converted_twice = path.stem in ("16-11-2", "16-7-1")  # Their sonics lie between 15 and 56 us/ft.
        assert "DEPTH" in found and ("DTC" in found) != is_converted_twice
        # A few Kansas logs are labelled gAPI, and are in older units: even their shales read under 10.
        assert "GR" in found or lasio.read(path).df().GR.quantile(0.95) < 10
