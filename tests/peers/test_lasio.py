"""Every file of lasio's own corpus gives lasio's values, or is listed here with the reason why not."""
import json
import subprocess

import lasio
import numpy as np
import pandas as pd
import pytest

from programs import data

CORPUS = data() / "formats/las"
FILES = sorted(str(p.relative_to(CORPUS)) for p in CORPUS.rglob("*") if p.suffix.lower() == ".las")

# What the message must say, and the files that it is right for.
REFUSED = {
    "is time, not depth": ["2.0/sample_2.0_based.las", "data_characters.las", "data_characters_numeric.las"],
    "--section N": [f"3.0/0-d Array #{n} (MS).las" for n in (1, 2, 3)],
    "no log data": [f for f in FILES if f.startswith("3.0/Curve-Param Error") and f.endswith(".LAS")],
    "no data rows": ["blank_line.las", "header_only.las", "issue79.las", "missing_a_section.las",
                     "standards_3.0/sample_3.0.las"],
    # Rows and curves differ in number, and nothing says which column is missing.
    "value(s), but": ["excess_curves.las", "issue83.las", "issue92.las", "sample_lastcolblanked.las",
                      "sample_write_sect_widths_12.las"],
    "not a LAS file": ["not_a_las_file.las"],
}
# Where lasio fails or is wrong: why, and a row, column and value taken from the file's text.
OURS_IS_RIGHT = {}


def convert(name, out):
    return subprocess.run(["wellsonic", "convert", CORPUS / name, out], capture_output=True, text=True)


def numbers(path):
    return pd.read_csv(path, float_precision="round_trip").apply(pd.to_numeric, errors="coerce").to_numpy(float)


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
        theirs = np.array([pd.to_numeric(curve.data, errors="coerce") for curve in lasio.read(CORPUS / name).curves])
        np.testing.assert_array_equal(ours, theirs.T)


@pytest.mark.parametrize("name", ["1.2/sample_wrapped.las", "2.0/sample_2.0.las", "6038187_v1.2.las", "3.0/sample_3.0.las"])
def test_lasio_reads_what_we_write(name, tmp_path):
    assert convert(name, tmp_path / "out.las").returncode == convert(name, tmp_path / "out.csv").returncode == 0
    written = lasio.read(tmp_path / "out.las")
    theirs = np.array([pd.to_numeric(curve.data, errors="coerce") for curve in written.curves])
    np.testing.assert_array_equal(numbers(tmp_path / "out.csv"), theirs.T)
    assert written.well.WELL.value == lasio.read(CORPUS / name).well.WELL.value


def test_inspect_survives_the_whole_corpus():
    done = subprocess.run(["wellsonic", "inspect", "--json", *FILES], capture_output=True, text=True, cwd=CORPUS)
    assert done.returncode == 1 and len(json.loads(done.stdout)) == len(FILES) - len(sum(REFUSED.values(), []))
