"""Mending and checkshots on the reference wells, by the independent scripts."""

import lasio
import numpy as np
import pandas as pd
import pytest

import basins
import checkshots
import faults
import labelled
import wells
from programs import ROOT, data, read_json, run

BLIND = data() / "force2020/blind"


def test_made_up_faults_are_mended_and_good_logs_stay(tmp_path):
    faults.make(BLIND, tmp_path / "faulty", 0)
    run("wellsonic-infer", "--out", tmp_path / "clean", BLIND)
    run("wellsonic-infer", "--out", tmp_path / "mended", tmp_path / "faulty")
    table, false_alarms = faults.score(tmp_path / "clean", tmp_path / "mended", tmp_path / "faults.csv")
    limits = (1.15 * table.floor + 1).mask(table.index == "washout", 1.6 * table.floor)
    assert (table.error <= limits).all() and len(table) == 5 and false_alarms <= 0.5


@pytest.mark.parametrize(
    "path, curve, top_m, base_m, share",
    [
        ("world/north-sea/34-7-12.las", "DTC", 807, 834, 1),  # casing
        ("world/kansas/1044234201.las", "DTC", 75, 79, 1),  # casing, with logs that were run through it
        ("force2020/train/25-6-3.las", "DTS", 955.6, 958, 1),  # a shear log that reads the compressional wave
        ("shear/utah/58-32.las", "DTC", 1360, 1840, 0),  # granite
        ("world/kansas/1020068245.las", "DTC", 438.5, 443.5, 0),  # limestone at 56 us/ft
    ],
)
def test_real_faults_go_and_hard_rock_stays(path, curve, top_m, base_m, share, tmp_path):
    run("wellsonic-infer", "--out", tmp_path, data() / path)
    flags = lasio.read(wells.las_files(tmp_path)[0]).df().sort_index().loc[top_m:base_m, f"{curve}_FLAG"]
    assert len(flags) > 10 and (flags >= 256).mean() == pytest.approx(share, abs=0.01)


def test_a_steady_sonic_that_is_kept_is_not_hidden_from_the_shear(tmp_path):
    (tmp_path / "keep.csv").write_text("well,curve,top_md_m,base_md_m,action\n16-10-3,DTC,2600,2800,keep\n")
    run("wellsonic-infer", BLIND / "16-10-3.las", "--out", tmp_path / "ours")
    run("wellsonic-infer", BLIND / "16-10-3.las", "--out", tmp_path / "told", "--bad-intervals", tmp_path / "keep.csv")
    ours, told = (lasio.read(tmp_path / out / "16-10-3.las").df().loc[2600:2800] for out in ("ours", "told"))
    assert (ours.DTC_FLAG < 256).all() and (ours.DTS_PRED - told.DTS_PRED).abs().max() < 0.01


def test_a_predicted_shear_has_no_spike_beside_a_mended_sonic(tmp_path):
    run("wellsonic-infer", data() / "world/kansas/1044220893.las", "--out", tmp_path)
    well = lasio.read(tmp_path / "1044220893.las").df()
    is_mended = well.DTC_FLAG >= 256
    below = np.flatnonzero(is_mended.shift(1, fill_value=False) & ~is_mended & (well.DTC_FILL < 0.85 * well.DTC_PRED))
    as_predicted, as_delivered = (
        np.log(well[shear] / well.DTC_FILL).diff().abs().iloc[below + 1] for shear in ("DTS_PRED", "DTS_FILL")
    )
    assert as_predicted.max() > 0.25 and as_delivered.max() < 0.1


def test_edits_passed_back_give_the_default_result_in_a_real_field(tmp_path):
    paths, ours, again = wells.las_files(data() / "world/kansas")[::4], tmp_path / "ours", tmp_path / "again"
    run("wellsonic-infer", *paths, "--out", ours)
    run("wellsonic-infer", *paths, "--out", again, "--keep-measured", "--bad-intervals", ours / "edits.csv")
    assert len(pd.read_csv(ours / "edits.csv")) > 50
    for path in paths:
        assert (ours / path.name).read_text().split("~A")[1] == (again / path.name).read_text().split("~A")[1], (
            path.name
        )


def test_labelled_faults_are_mended_and_labelled_rock_stays_in_wells_that_the_screening_never_saw():
    labels = pd.read_csv(data() / "labels.csv")
    mended, kept = labelled.summary(labelled.judge(labels, data()))
    assert mended >= 0.85 and kept >= 0.96
    unseen = [*(data() / file for file in labels.file.unique()), *wells.las_files(BLIND)]
    names = {str(lasio.read(path, ignore_data=True).well.WELL.value) for path in unseen}
    assert not names & set(read_json(ROOT / "models/screen/model.json")["training_wells"])


def test_the_delivered_sonics_of_four_basins_are_those_of_a_possible_rock(tmp_path):
    paths = sorted((data() / "world").glob("*/*.las"))[::4]
    run("wellsonic-infer", "--out", tmp_path, *paths)
    filled = pd.concat(lasio.read(tmp_path / path.name).df()[["DTC_FILL", "DTS_FILL"]] for path in paths).dropna()
    vp_vs = filled.DTS_FILL / filled.DTC_FILL
    assert len(filled) > 3e5 and ((vp_vs < 1.35) | ((vp_vs > 2.6) & (filled.DTC_FILL < 90))).mean() < 0.001


def test_checkshots_win_back_much_of_the_sonic(tmp_path):
    checkshots.make(BLIND, tmp_path / "wells", 0)
    run("wellsonic-infer", "--checkshots", tmp_path / "checkshots.csv", "--out", tmp_path / "out", tmp_path / "wells")
    errors = checkshots.score(BLIND, tmp_path / "out")
    assert errors.DTC_FILL < 6.45 and errors.DTC_FILL < 0.85 * errors.DTC_PRED


def test_the_real_shots_of_boreas_improve_its_prediction(tmp_path):
    path, shots = data() / "poseidon/Boreas1Decim.LAS", data() / "tie/boreas1/checkshots.csv"
    las, well = lasio.read(path), wells.read(path)
    for curve in ("DTCO", "DTSM"):
        las.delete_curve(curve)
    las.write(str(tmp_path / "boreas.las"), version=2)
    run("wellsonic-infer", "--checkshots", shots, "--out", tmp_path / "out", tmp_path / "boreas.las")
    scored, rows = lasio.read(tmp_path / "out/boreas.las"), basins.scored_rows(well)
    before, after = (np.sqrt(np.mean((scored[curve] - well.DTC)[rows] ** 2)) for curve in ("DTC_PRED", "DTC_FILL"))
    assert after < 0.85 * before
    picked = pd.read_csv(shots)
    assert np.abs(np.interp(picked.md_m, scored.index, scored["TWT"]) - 2 * picked.owt_s).median() < 0.001


def test_a_dead_sonic_does_not_clear_a_resistivity_that_was_read_through_casing(tmp_path):
    path = data() / "world/north-sea/16-7-2.las"
    run("wellsonic-infer", "--sites", data() / "norway_sites.csv", "--out", tmp_path, path)
    well = lasio.read(tmp_path / path.name).df()
    assert well.DTC_FILL.loc[140:164].mean() > 0.9 * well.DTC.loc[172:230].median()
