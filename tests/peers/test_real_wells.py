"""The presets and the built-in model on the reference wells as they are, scored by the independent scripts."""

import lasio
import numpy as np
import pandas as pd
import pytest

import assess_drift
import assess_shear
import density
import score
import score_spwla
import thin_logs
import wells
from programs import ROOT, data, read_json, run, train

POSEIDON, FORCE = data() / "poseidon", data() / "force2020"
LINEAR_ON_POSEIDON = 7.69


@pytest.mark.parametrize("preset", ["cnn_gru", "bilstm", "dnn"])
def test_networks_beat_a_straight_line_on_poseidon(preset, tmp_path):
    train(preset, POSEIDON, tmp_path, "validation.scheme=grouped-k-fold", "validation.folds=2")
    assert score.score(POSEIDON, tmp_path / "blind", "DTC")[0] < LINEAR_ON_POSEIDON
    run("wellsonic-infer", "--model", tmp_path / "model", "--out", tmp_path / "scored", POSEIDON)
    for path in wells.las_files(POSEIDON)[:2]:
        before, after = lasio.read(path), lasio.read(tmp_path / "scored" / path.name)
        np.testing.assert_array_equal(after.data[:, : len(before.curves)], before.data)
        assert after.well.WELL.value == before.well.WELL.value and "DTC_FILL" in after.keys()


def test_the_north_sea_model_keeps_its_errors_and_honest_intervals(tmp_path):
    run("wellsonic-infer", "--model", "north-sea", "--out", tmp_path, FORCE / "blind")
    for target, in_the_manual in (("DTC", 6.53), ("DTS", 14.97)):
        error, coverage = score.score(FORCE / "blind", tmp_path, target)
        assert abs(error - in_the_manual) < 0.02 and 0.75 <= coverage <= 0.85
    model = ROOT / "models/north-sea"
    trained_on = {name.replace("/", "_") for name in read_json(model / "model.json")["training_wells"]}
    assert trained_on <= {
        lasio.read(p, ignore_data=True).well.WELL.value.replace("/", "_") for p in (FORCE / "train").iterdir()
    }
    assert sum(path.stat().st_size for path in (ROOT / "models").glob("*/*")) < 10e6


def test_the_world_model_keeps_its_errors_and_learnt_only_from_wells_whose_terms_allow_it(tmp_path):
    for folder, on_its_card in ((FORCE / "blind", 6.74), (POSEIDON, 6.04)):
        run("wellsonic-infer", "--out", tmp_path, folder)
        error, coverage = score.score(folder, tmp_path, "DTC")
        assert abs(error - on_its_card) < 0.02 and 0.72 <= coverage <= 0.95
    allowed = [*(FORCE / "train").iterdir(), *(data() / "world").glob("*/*"), *(data() / "shear/utah").iterdir()]
    names = {str(lasio.read(path, ignore_data=True).well.WELL.value) for path in allowed}
    for model in ("world", "world-density"):
        assert set(read_json(ROOT / "models" / model / "model.json")["training_wells"]) <= names


def test_the_world_model_is_as_good_as_the_north_sea_model_at_home(tmp_path):
    sites = ("--sites", data() / "norway_sites.csv")
    run("wellsonic-infer", *sites, "--out", tmp_path / "all", FORCE / "blind")
    for target, most in (("DTC", 6.5), ("DTS", 15.0)):
        error, coverage = score.score(FORCE / "blind", tmp_path / "all", target)
        assert error <= most and 0.7 <= coverage <= 0.9

    (tmp_path / "old").mkdir()
    for path in wells.las_files(FORCE / "blind"):
        las = lasio.read(path)
        for curve in set(las.keys()[1:]) - {"GR"}:
            las.delete_curve(curve)
        las.write(str(tmp_path / "old" / path.name), version=2)
    run("wellsonic-infer", *sites, "--out", tmp_path / "gamma", tmp_path / "old")
    error, coverage = score.score(FORCE / "blind", tmp_path / "gamma", "DTC")
    assert 10 < error <= 16 and 0.7 <= coverage <= 0.9


def test_few_logs_beat_a_straight_trend_in_a_basin_that_the_world_model_never_saw():
    keep = ["GR", "RDEP"]
    trend = thin_logs.fit_trend(data() / "world", keep)
    by_well = []
    for path in wells.las_files(POSEIDON):
        well = wells.read(path)
        las = lasio.LASFile()
        for name, unit in (("DEPTH", "m"), ("GR", "gAPI"), ("RDEP", "ohm.m")):
            las.append_curve(name, well[name], unit)
        rows, predicted = wells.scored_rows(well, "DTC").to_numpy(), thin_logs.predict(las, "wellsonic-infer").DTC_PRED
        of_trend = np.exp(thin_logs.trend_terms(path, well, keep) @ trend)
        by_well.append([np.sqrt(((curve - well.DTC)[rows] ** 2).mean()) for curve in (predicted, of_trend)])
    ours, straight = np.mean(by_well, axis=0)
    assert ours <= 0.92 * straight


def test_shear_and_density_beat_the_published_relations_in_poseidon(tmp_path):
    run("wellsonic-infer", "--out", tmp_path / "sonic", POSEIDON)
    shear = assess_shear.assess(POSEIDON, tmp_path / "sonic").loc["mean"]
    assert shear.rmse <= 0.9 * shear.relation and shear.inside >= 0.65
    assert abs(shear.gas_predicted - shear.gas_measured) <= 0.05

    run("wellsonic-infer", "--targets", "RHOB", "--out", tmp_path / "density", POSEIDON)
    by_well = [
        density.figures(wells.read(path), lasio.read(tmp_path / "density" / path.name)["RHOB_PRED"])
        for path in wells.las_files(POSEIDON)
    ]
    errors = pd.DataFrame(by_well).mean()
    assert errors.rmse <= 0.85 * errors.gardner


def test_spwla_trains_and_scores_as_it_is(tmp_path):
    folder = data() / "spwla2020"
    train(
        "dnn",
        folder / "train.csv",
        tmp_path,
        "model.kind=linear",
        "validation.scheme=none",
        "data.inputs=GR,NPHI,RHOB,RDEP",
        "data.targets=DTC,DTS",
    )
    run("wellsonic-infer", "--model", tmp_path, "--out", tmp_path / "scored", folder / "test.csv")
    organisers_forest = 17.93
    assert score_spwla.score(folder / "real_test_result.csv", tmp_path / "scored/test.csv") < organisers_forest


@pytest.mark.parametrize(
    "command, preset, settings",
    [
        ("train", "cnn_gru_published", ["validation.scheme=within-well"]),
        ("tune", "shear_swarm_svr", ["model.max_rows=300"]),
        ("tune", "shear_swarm_dnn", []),
        ("tune", "shear_swarm_lstm", []),
        ("sweep", "shear_similar_wells", []),
        ("sweep", "velocity_input_sets", ["validation.scheme=blind-wells", "validation.blind=Boreas 1"]),
        ("train", "neighbours_by_formation", [f"data.tops={FORCE}/tops.csv", "model.max_rows=5000"]),
    ],
)
def test_each_workflows_preset_runs(command, preset, settings, tmp_path):
    brief = ["training.max_epochs=1", "tune.particles=2", "tune.iterations=1", *settings]
    folder = FORCE / "train/16*" if "formation" in preset else POSEIDON
    flags = [word for setting in brief for word in ("--set", setting)]
    said = run(
        "wellsonic", command, ROOT / f"configs/{preset}.toml", "--wells", folder, "--out", tmp_path, *flags
    ).stdout
    assert ("(0 failed)" if command == "tune" else "rmse") in said


def test_a_density_that_reads_low_is_named_in_real_wells_and_a_sound_one_is_not():
    field = assess_drift.field_in(FORCE / "blind")
    sound, low = (assess_drift.drift_of(table, []) for table in (field, field.assign(RHOB=field.RHOB - 0.12)))
    moved = [drift[drift.has_moved].log.value_counts() for drift in (sound, low)]
    assert "RHOB" not in moved[0] and moved[0].sum() <= 4
    assert moved[1].RHOB >= 15 and moved[1].drop("RHOB").sum() <= moved[0].sum()
    found = (low["shift"] - sound["shift"])[low.log == "RHOB"]
    assert abs(found.median() + 0.12) < 0.005 and found.between(-0.16, -0.08).all()
