"""SEG-Y against segyio, inversion against PyLops, and the ties of real wells."""

import subprocess

import numpy as np
import pytest
import segyio

import peer_inversion
from programs import ROOT, data, read_json, run

SAMPLES, F3, BOREAS = data() / "formats/segy", data() / "tie/f3", data() / "tie/boreas1"
PRE_STACK = ["small-ps.sgy", "1x1.sgy"]


def opened(path, name):
    return segyio.open(path, ignore_geometry=True, endian="little" if "lsb" in name else "big")


@pytest.mark.parametrize("name", sorted(p.name for p in SAMPLES.glob("*.sgy")))
def test_samples_and_headers_are_segyios(name, tmp_path):
    done = subprocess.run(["wellsonic", "convert", SAMPLES / name, tmp_path / name], capture_output=True, text=True)
    if name in PRE_STACK:
        assert done.returncode == 2 and "pre-stack" in done.stderr
        return
    assert done.returncode == 0, done.stderr
    with opened(SAMPLES / name, name) as theirs, opened(tmp_path / name, name) as ours:
        assert int(ours.format) == 5 and ours.text[0] == theirs.text[0]
        np.testing.assert_array_equal(ours.trace.raw[:], theirs.trace.raw[:].astype(np.float32))
        assert [dict(header) for header in ours.header] == [dict(header) for header in theirs.header]
        assert f"{theirs.samples[0] / 1e3:g} to {theirs.samples[-1] / 1e3:g} s" in done.stdout


@pytest.mark.parametrize("prior", ["low-frequency", "regression"])
def test_f3_inverts_as_in_pylops(prior, tmp_path):
    (tmp_path / "c.toml").write_text(peer_inversion.f3_config(F3 / "inline362.sgy"))
    run("wellsonic", "invert", tmp_path / "c.toml", "--set", f"prior.kind={prior}", "--out", tmp_path)
    paths = F3 / "inline362.sgy", tmp_path / "prior.sgy", tmp_path / "ln_impedance.sgy"
    seismic, start, ours = (peer_inversion.read(path).astype(float) for path in paths)
    theirs = peer_inversion.solve(tmp_path, seismic, start)
    assert np.linalg.norm(ours - theirs) < 0.01 * np.linalg.norm(theirs - start)


def test_the_inversion_preset_runs(tmp_path):
    settings = [
        f"seismic.file={F3}/inline362.sgy",
        f"wells.0.well={F3}/F02-1_logs.las",
        f"wells.0.checkshots={F3}/F02-1_TD.txt",
        "wells.0.checkshot_time=twt-s",
    ]
    run("wellsonic", "invert", ROOT / "configs/inversion.toml", "--out", tmp_path, *(f"--set={s}" for s in settings))
    assert 2000 < np.median(peer_inversion.read(tmp_path / "impedance.sgy")) < 7000


@pytest.mark.parametrize("checkshots", ["checkshots.csv", "Boreas1_vel.txt"])
def test_boreas_ties(checkshots, tmp_path):
    seismic = BOREAS / "Boreas1_seismic_alongwell_0_0.sgy"
    run(
        "wellsonic",
        "tie",
        "--well",
        data() / "poseidon/Boreas1Decim.LAS",
        "--seismic",
        seismic,
        "--checkshots",
        BOREAS / checkshots,
        "--sonic",
        "DTCO",
        "--out",
        tmp_path,
    )
    tie = read_json(tmp_path / "tie.json")["ties"]["DTCO"]
    assert tie["correlation"] >= 0.6 and tie["window_s"][1] - tie["window_s"][0] >= 0.5
    with opened(seismic, "") as trace, opened(tmp_path / "synthetic.sgy", "") as synthetic:
        window = (trace.samples >= 1e3 * tie["window_s"][0] - 0.1) & (trace.samples <= 1e3 * tie["window_s"][1] + 0.1)
        found = np.corrcoef(trace.trace[0][window], synthetic.trace[0][window])[0, 1]
    assert found == pytest.approx(tie["correlation"], abs=1e-4)
