"""DLIS against dlisio, on real files and on ones that dliswriter makes."""

import subprocess

import lasio
import numpy as np
import pandas as pd
import pytest
from dlisio import dlis
from dliswriter import DLISFile

from programs import data, read_json, run

REAL = data() / "formats/dlis"
TYPES = ["int8", "int16", "int32", "uint8", "uint16", "uint32", "float32", "float64"]


def assert_same_frames(path, scratch):
    with dlis.load(path) as files:
        frames = [frame for file in files for frame in file.frames]
        for number, frame in enumerate(frames, 1):
            against_depth = ["--curve", "DEPTH=TDEP"] if frame.index_type == "TIME" else []
            run("wellsonic", "convert", path, scratch / f"{number}.las", "--section", number, *against_depth)
            ours = {
                own.original_mnemonic: own
                for own in lasio.read(scratch / f"{number}.las", mnemonic_case="preserve").curves
            }
            channels = [channel for channel in frame.channels if channel.dimension == [1]]
            assert len(ours) == len(channels)
            for channel in channels:
                curve, theirs = ours.get(channel.name, ours.get("DEPT")), channel.curves()
                known = (theirs != -999.25) & ~np.isnan(theirs)
                np.testing.assert_array_equal(np.isnan(curve.data), ~known, channel.name)
                np.testing.assert_array_equal(curve.data[known].astype(theirs.dtype), theirs[known], channel.name)


def write(path, frames, well="A-1"):
    """Each frame is its index type and its channels, as (name, unit, values)."""
    file = DLISFile()
    logical = file.add_logical_file()
    logical.add_origin("ORIGIN", well_name=well)
    for number, (index_type, channels) in enumerate(frames):
        added = [
            logical.add_channel(name, data=values, units=unit, dataset_name=f"{name}{number}")
            for name, unit, values in channels
        ]
        logical.add_frame(f"F{number}", channels=added, index_type=index_type)
    file.write(path, output_chunk_size=2**20)
    return path


@pytest.mark.parametrize("name", sorted(path.name for path in REAL.glob("*.dlis")))
def test_real_files_have_dlisios_values(name, tmp_path):
    assert_same_frames(REAL / name, tmp_path)


def test_every_type_that_dliswriter_has_gives_dlisios_values(tmp_path):
    rng = np.random.default_rng(1)
    channels = [("DEPT", "ft", np.linspace(3000, 2000, 2001)), ("IMAGE", None, rng.random((2001, 1200)))]
    for kind in TYPES:
        is_whole = "int" in kind
        values = rng.integers(0, np.iinfo(kind).max, 2001) if is_whole else rng.normal(size=2001) * 1e3
        channels.append((kind.upper(), None, (values if "u" in kind else -values).astype(kind)))
    assert_same_frames(write(tmp_path / "a.dlis", [("BOREHOLE-DEPTH", channels)]), tmp_path)


@pytest.mark.parametrize("code, bits", [(1, 16), (5, 32), (6, 32)], ids=["FSHORT", "ISINGL", "VSINGL"])
def test_the_floats_that_dliswriter_lacks_give_dlisios_values(code, bits, tmp_path):
    """Files of signed and of unsigned integers differ in the channel's code, which shows where to write another."""
    raw = np.random.default_rng(code).integers(0, 2**bits, 200)
    # Exponents of a usual size: IBM's is in the first byte, and VAX's mostly in the second. IBM's fraction is
    # normalised, since dlisio misreads others.
    raw = {1: raw, 5: raw & 0x83FFFFFF | 0x40100000, 6: raw & 0xFF83FFFF | 0x00400000}[code].astype(f"uint{bits}")
    files = []
    for values in (raw, raw.view(f"int{bits}")):
        frame = "BOREHOLE-DEPTH", [("DEPT", "m", np.arange(200.0)), ("X", None, values)]
        files.append(np.fromfile(write(tmp_path / f"{values.dtype}.dlis", [frame]), np.uint8))
    unsigned_code = {16: 16, 32: 17}[bits]
    [place] = np.flatnonzero((files[0] == unsigned_code) & (files[1] == unsigned_code - 3))
    files[0][place] = code
    files[0].tofile(tmp_path / "a.dlis")
    assert_same_frames(tmp_path / "a.dlis", tmp_path)


def test_a_well_in_several_frames_scores_as_its_las_does_and_trains(tmp_path):
    source = data() / "poseidon/Pharos1Decim.LAS"
    run("wellsonic", "convert", source, tmp_path / "a.csv", "--standard")
    well = pd.read_csv(tmp_path / "a.csv", float_precision="round_trip").fillna(-999.25)

    def frame(rows, unit, per_metre, *names):
        logs = [(name, None, rows[name].to_numpy()) for name in names]
        return "BOREHOLE-DEPTH", [("TDEP", unit, rows.DEPTH.to_numpy() * per_metre), *logs]

    timed = "TIME", [("TIME", "s", np.arange(9.0))]
    frames = [frame(well, "m", 1, "GR", "RDEP", "NPHI"), timed, frame(well[::-1], "0.1 in", 1 / 0.00254, "RHOB", "DTC")]
    write(tmp_path / "a.dlis", frames)
    well[["DEPTH", "GR", "RDEP", "NPHI", "RHOB", "DTC"]].to_csv(tmp_path / "a.csv", index=False)
    run("wellsonic-infer", tmp_path / "a.dlis", tmp_path / "a.csv", "--out", tmp_path / "out", "--unit", "DTC=us/ft")
    ours, expected = lasio.read(tmp_path / "out/a.las"), pd.read_csv(tmp_path / "out/a.csv")
    assert ours.well.WELL.value == "A-1" and expected.DTS_PRED.count() > 2000
    np.testing.assert_allclose(ours["DTS_PRED"], expected.DTS_PRED, rtol=1e-5)

    wells = [tmp_path / "a.dlis", data() / "poseidon/Boreas1Decim.LAS"]
    flags = ["--set", "model.kind=linear", "--unit", "DTC=us/ft"]
    run("wellsonic", "train", "dnn", "--wells", *wells, *flags, "--out", tmp_path / "run")
    assert read_json(tmp_path / "run/metrics.json")["wells"][0]["file"] == "a.las"


@pytest.mark.parametrize("name", ["DEPTH", "TDEP"])
def test_a_given_depth_unit_holds_once_when_frames_are_joined(name, tmp_path):
    depth = ("TDEP", "m", np.arange(1000, 1010) / 0.00254)
    logs = [("GR", "gAPI", np.linspace(40, 90, 10)), ("RHOB", "g/cm3", np.linspace(2.2, 2.6, 10))]
    path = write(tmp_path / "a.dlis", [("BOREHOLE-DEPTH", [depth, log]) for log in logs])
    run("wellsonic", "convert", path, tmp_path / "a.csv", "--standard", "--unit", f"{name}=0.1in")
    found = pd.read_csv(tmp_path / "a.csv")
    np.testing.assert_allclose(found[["DEPTH", "RHOB"]], np.c_[np.arange(1000, 1010), logs[1][2]])


def test_a_main_pass_leads_its_repeat_and_a_file_of_time_frames_is_refused(tmp_path):
    path = REAL / "DSDP_leg96_hole616_processed.dlis"
    run("wellsonic-infer", path, "--out", tmp_path)
    scored = lasio.read(tmp_path / f"{path.stem}.las")
    with dlis.load(path) as (main, _):
        theirs = main.frames[0].curves()[::-1]
    ours = scored.df().reindex(theirs["TDEP"].astype(float), method="nearest", tolerance=1e-4)
    known = theirs["RHOB"] != -999.25
    np.testing.assert_array_equal(ours.RHOB[known].astype(np.float32), theirs["RHOB"][known])
    assert scored.params.EKB.value == 10.5 and np.isfinite(scored["DTC_PRED"]).sum() > 1000

    done = subprocess.run(["wellsonic", "inspect", REAL / "206_05a-3.dlis"], capture_output=True, text=True)
    assert done.returncode == 2 and "indexed by time" in done.stderr and "--curve DEPTH=TDEP" in done.stderr
