import json
import os
import signal
import threading
import time

import lasio
import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict, cross_val_score

import wellsonic


def as_toml(config):
    return "".join(f"{name}.{key} = {json.dumps(value)}\n" for name in config for key, value in config[name].items())


def test_a_run_is_the_programs_whether_its_wells_are_files_or_in_memory(paths, brief, program, tmp_path):
    (tmp_path / "c.toml").write_text(as_toml(brief))
    program("wellsonic", "train", tmp_path / "c.toml", "--wells", *paths, "--out", tmp_path / "run")
    expected = [well["rmse"] for well in json.loads((tmp_path / "run/metrics.json").read_text())["wells"]]
    for config, wells in ((tmp_path / "c.toml", paths), (brief, [lasio.read(path) for path in paths])):
        run = wellsonic.train(config, wells=wells)
        assert list(run.metrics.rmse) == expected and list(run.metrics.columns[:2]) == ["well", "target"]
        run.model.save(tmp_path / "model")
        for name in ("weights.safetensors", "model.json"):
            assert (tmp_path / "model" / name).read_bytes() == (tmp_path / "run/model" / name).read_bytes()
    assert "<iframe" in run._repr_html_() and "DTC RMSE" in repr(run)
    folder = run.folder
    del run
    assert not folder.exists()


def test_blind_predictions_lie_on_the_tables_index_and_tops_can_be_given(field, brief):
    tops = pd.DataFrame({"well": field.WELL.unique(), "formation": "Chalk", "top_md_m": field.DEPT.median()})
    run = wellsonic.train(brief, field, tops=tops, settings={"validation": {"final_model": False}})
    assert run.predictions.index.equals(field.index) and "CHALK" in run.report
    has_every_input = run.predictions.DTC_FLAG % 2 == 0
    errors = ((run.predictions.DTC_PRED - field.DTCO) ** 2).where(has_every_input).groupby(field.WELL).mean() ** 0.5
    np.testing.assert_allclose(errors[run.metrics.well], run.metrics.rmse, rtol=1e-3)
    with pytest.raises(wellsonic.ModelError, match="no final model"):
        run.model


def test_faults_of_training_are_specific_exceptions(paths, brief, tmp_path):
    wellsonic.train(brief, paths, tmp_path)
    with pytest.raises(wellsonic.FileError, match="resume=True .* overwrite=True"):
        wellsonic.train(brief, paths, tmp_path)
    with pytest.raises(wellsonic.ConfigError, match="max_epochs"):
        wellsonic.train(brief, paths, settings={"training.max_epoch": 3})
    with pytest.raises(wellsonic.ConfigError, match="preset"):
        wellsonic.train("bets", paths)
    with pytest.raises(wellsonic.DivergedError):
        wild = {"training.optimizer": "sgd", "training.loss": "mse", "training.learning_rate": 10}
        wellsonic.train(brief, paths, settings=wild)


@pytest.fixture
def ctrl_c_raises():
    """A background job starts with SIGINT ignored, and Python then installs no handler."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.mark.usefixtures("ctrl_c_raises")
@pytest.mark.parametrize(
    "endless", [{"kind": "dnn"}, {"kind": "gradient-boosting", "trees": 10_000, "leaves": 512, "min_leaf": 1}]
)
def test_other_threads_run_meanwhile_and_ctrl_c_stops_training(endless, paths, tmp_path):
    def interrupt():
        while not (tmp_path / "config.toml").exists():
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        wellsonic.train({"model": endless, "training": {"max_epochs": 100_000, "patience": 0}}, paths, tmp_path)
    assert not list(tmp_path.glob("folds/*/result.json"))


def test_a_notebook_gets_one_bar_that_reaches_its_end(paths, brief):
    from jupyter_client.manager import start_new_kernel

    manager, client = start_new_kernel()
    messages = []
    try:
        code = f"import wellsonic; wellsonic.train({brief!r}, {[str(path) for path in paths]!r})"
        reply = client.execute_interactive(code, timeout=300, output_hook=messages.append)
    finally:
        manager.shutdown_kernel(now=True)
    assert reply["content"]["status"] == "ok"
    shown = [(own["msg_type"], own["content"]["data"]["text/html"]) for own in messages if "data" in own["content"]]
    assert [kind for kind, _ in shown].count("display_data") == 1
    assert "100%, 4 of 4 folds done" in shown[-2][1] and "<iframe" in shown[-1][1]


@pytest.mark.parametrize("short", [{}, {"training.max_epochs": 1, "model.trees": 5}])
def test_adapting_is_the_programs(short, paths, program, tmp_path):
    flags = [f"--set={key}={value}" for key, value in short.items()]
    said = program("wellsonic", "adapt", paths[0], *flags, "--out", tmp_path)
    run = wellsonic.adapt(lasio.read(paths[0]), settings=short, fine_tune=bool(short))
    pd.testing.assert_frame_equal(run.adaptation, pd.read_csv(tmp_path / "adaptation.csv"))
    assert run.outcomes and all(outcome in said for outcome in run.outcomes)
    np.testing.assert_array_equal(run.model.predict(paths[1]), wellsonic.load(tmp_path).predict(paths[1]))


def test_a_tie_of_a_prediction_in_memory_is_the_programs(demo):
    expected = json.loads((demo / "tie/tie.json").read_text())["ties"]["DTC_PRED"]
    well = wellsonic.load(demo / "run").predict(demo / "new", keep_logs=True)
    shots = pd.read_csv(demo / "seismic/checkshots-4.csv")
    tie = wellsonic.tie(well, demo / "seismic/line.sgy", sonic="DTC_PRED", checkshots=shots, crossline=100)
    for figure in ("correlation", "shift_ms", "phase_deg", "drift_ms"):
        assert tie.table.loc["DTC_PRED", figure] == expected[figure]
    assert tie.time_depth.twt_s.is_monotonic_increasing and "Drift" in tie._repr_html_()


def test_scikit_learn_holds_out_wells_as_wellsonic_does(field, brief):
    field = field.sort_index()
    X, y = field.drop(columns=["DTCO", "DTSM"]), field.DTCO
    estimator = wellsonic.SonicRegressor(brief, target="DTC")
    assert clone(estimator).get_params() == estimator.get_params()
    predicted = cross_val_predict(estimator, X, y, groups=field.WELL, cv=LeaveOneGroupOut())
    assert np.nanmean((predicted - y) ** 2) < 0.5 * y.var()

    line = clone(estimator).set_params(config={"data": brief["data"], "model": {"kind": "linear"}})
    predicted = cross_val_predict(line, X, y, groups=field.WELL, cv=LeaveOneGroupOut(), n_jobs=2)
    np.testing.assert_allclose(predicted, wellsonic.train(line.config, field).predictions.DTC_PRED, rtol=1e-5)
    assert min(cross_val_score(line, X, y, groups=field.WELL, cv=LeaveOneGroupOut())) > 0.5


def test_the_estimator_takes_arrays_and_a_preset_and_refuses_its_target_as_an_input(field):
    logs = wellsonic.read(field, standard=True)
    columns = ["WELL", "DEPTH", "GR", "RHOB"]
    quick = {"training.max_epochs": 1, "model.trees": 30, "validation.inner_folds": 1}
    estimator = wellsonic.SonicRegressor("best", settings=quick, columns=columns)
    assert estimator.fit(logs[columns].to_numpy(), logs.DTC.to_numpy()).score(logs[columns], logs.DTC) > 0.5
    with pytest.raises(wellsonic.DataError, match="holds the target"):
        estimator.fit(logs, logs.DTC)


def test_the_estimator_predicts_from_the_columns_that_it_was_fitted_to_in_any_order(field, brief):
    X = field.drop(columns=["DTCO", "DTSM"])
    line = wellsonic.SonicRegressor({"data": brief["data"], "model": {"kind": "linear"}}, target="DTC")
    line.fit(X, field.DTCO)
    np.testing.assert_array_equal(line.predict(X[X.columns[::-1]]), line.predict(X))
    with pytest.raises(ValueError, match=r"lacks \['RHOB'\] and adds \['RHBO'\]"):
        line.predict(X.rename(columns={"RHOB": "RHBO"}))


def test_the_estimator_takes_y_in_its_own_unit_type_and_shape(field, brief):
    logs = wellsonic.read(field, standard=True).dropna(subset=brief["data"]["inputs"])
    X, y = logs[brief["data"]["inputs"]], logs.DTC.where(np.arange(len(logs)) % 50 > 0)
    line = wellsonic.SonicRegressor({"data": brief["data"], "model": {"kind": "linear"}})
    expected = clone(line).fit(X, y)
    per_metre = (y / 0.3048).astype("Float64").rename("DT (us/m)")
    assert per_metre.isna().any()
    line.fit(X, per_metre)
    np.testing.assert_allclose(line.predict(X), expected.predict(X) / 0.3048, rtol=1e-4)
    for measured in (per_metre, per_metre.to_frame()):
        assert line.score(X, measured) == pytest.approx(expected.score(X, y), abs=1e-4)


def test_a_progress_function_gets_each_epochs_figures(paths, brief):
    epochs = []
    run = wellsonic.train(brief, paths, settings={"validation.scheme": "none"}, progress=epochs.append)
    stored = json.loads((run.folder / "folds/final/result.json").read_text())["histories"]
    assert len(epochs) == 4 * len(stored) > 0 and epochs[0].validation_rmse["DTC"] > 0
    for history in stored:  # The fits train side by side, so only each one's own epochs come in order.
        reported = [(epoch.epoch, epoch.train_loss) for epoch in epochs if epoch.network == history["network"]]
        assert reported == [(number, epoch["train_loss"]) for number, epoch in enumerate(history["epochs"], 1)]


def test_a_progress_function_stops_a_run_that_can_then_be_resumed(paths, brief, tmp_path):
    def refuse(epoch):
        raise KeyError(epoch.epoch)

    with pytest.raises(KeyError, match="1"):
        wellsonic.train(brief, paths, progress=refuse)
    with pytest.raises(wellsonic.StoppedError, match="epoch 2"):
        wellsonic.train(brief, paths, tmp_path, progress=lambda epoch: epoch.epoch < 2)
    assert not (tmp_path / "metrics.json").exists()
    resumed = wellsonic.train(brief, paths, tmp_path, resume=True)
    assert list(resumed.metrics.rmse) == list(wellsonic.train(brief, paths).metrics.rmse)


def test_a_categorical_column_and_sample_weights_reach_the_model(field, brief):
    is_marl = field.DEPT // 20 % 2 == 0
    table = field.assign(facies=pd.Categorical(np.where(is_marl, "marl", "sand")), DTCO=field.DTCO + 30 * is_marl)
    settings = {"model.kind": "linear", "data.inputs": ["NPHI", "RHOB", "facies"], "data.mask_bad_sonic": False}
    model = wellsonic.train(brief, table, settings=settings).model
    marl, sand = (model.predict(table.assign(facies=label)) for label in ("marl", "sand"))
    assert (marl.DTC_PRED - sand.DTC_PRED).mean() == pytest.approx(30, abs=2)
    assert pd.api.types.is_integer_dtype(marl.DTC_FLAG) and not (marl.DTC_FLAG & 16).any()

    regressor = wellsonic.SonicRegressor("dnn", settings={"model.kind": "linear", "data.mask_bad_sonic": False})
    X = field[["WELL", "DEPT", "GR", "ILD", "TNPH", "RHOB"]]
    weighted = clone(regressor).fit(X, table.DTCO, sample_weight=is_marl.astype(float)).predict(X)
    assert np.nanmean(weighted - field.DTCO) == pytest.approx(30, abs=2)
