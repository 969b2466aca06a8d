"""The MLflow flavour, through a registry and a server on loopback."""

import os
import signal
import socket
import subprocess
import time

import lasio
import mlflow
import numpy as np
import pandas as pd
import pytest
import requests

import wellsonic
import wellsonic.mlflow

CURVES = ["DTC_PRED", "DTC_FILL", "DTC_P10", "DTC_FLAG", "DTS_PRED", "DTS_P90"]


@pytest.fixture(scope="module")
def registered(tmp_path_factory, model):
    folder = tmp_path_factory.mktemp("mlflow")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{folder}/mlflow.db")
        with mlflow.start_run():
            wellsonic.mlflow.log_model(model, registered_model_name="sonic", options={"derived": True})
        yield "models:/sonic/1"


@pytest.fixture(scope="module")
def wells(paths):
    """Two wells in shuffled rows, of which one is at sea, and one that has no logs."""
    table = wellsonic.read(paths[:2], standard=True).drop(columns="BURIAL", errors="ignore").reset_index()
    table["WATER_DEPTH_M"] = np.where(table.WELL == table.WELL[0], 700.0, np.nan)
    empty = pd.DataFrame({"WELL": "empty", "DEPTH": [1000.0, 1000.5]})
    return pd.concat([table, empty], ignore_index=True).sample(frac=1, random_state=1)


def check(answer, wells, model, program, folder):
    is_empty = (wells.WELL == "empty").to_numpy()
    assert answer.WELLSONIC_ERROR.notna().tolist() == is_empty.tolist() and answer.DTC_PRED[is_empty].isna().all()
    wells[~is_empty].drop(columns="WATER_DEPTH_M").to_csv(folder / "wells.csv", index=False)
    wells.groupby("WELL").WATER_DEPTH_M.first().dropna().to_csv(folder / "sites.csv")
    program(
        "wellsonic-infer", folder / "wells.csv", "--sites", folder / "sites.csv", "--derived", "--out", folder / "out"
    )
    expected = pd.read_csv(folder / "out/wells.csv")
    assert set(expected) - set(wells) == set(answer) - {"WELLSONIC_ERROR", "WELLSONIC_WARNINGS"}
    np.testing.assert_allclose(answer.loc[~is_empty, CURVES].to_numpy(float), expected[CURVES], atol=1e-6)


def test_the_registry_gives_the_model_back_with_a_signature(registered, wells, model, program, tmp_path):
    assert wellsonic.mlflow.load_model(registered).training_wells == model.training_wells
    served = mlflow.pyfunc.load_model(registered)
    assert served.metadata.get_input_schema().required_input_names() == ["WELL", "DEPTH"]
    answer = served.predict(wells)
    assert answer.index.equals(wells.index) and list(answer) == served.metadata.get_output_schema().input_names()
    check(answer, wells, model, program, tmp_path)
    with pytest.raises(mlflow.MlflowException, match="WELL"):
        served.predict(wells.drop(columns="WELL"))
    drifted = served.predict(wells.drop(columns="WATER_DEPTH_M").assign(RHOB=wells.RHOB - 0.3))
    assert drifted.WELLSONIC_WARNINGS.str.contains("RHOB reads").sum() == 2


def test_a_server_answers_whole_wells(registered, wells, model, program, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = f"mlflow models serve -m {registered} --env-manager local --host 127.0.0.1 --port {port}"
    server, client = subprocess.Popen(command.split(), start_new_session=True), requests.Session()
    client.trust_env = False
    body = '{"dataframe_split": ' + wells.to_json(orient="split", index=False, double_precision=15) + "}"
    try:
        while True:
            assert server.poll() is None
            try:
                url, headers = f"http://127.0.0.1:{port}/invocations", {"Content-Type": "application/json"}
                response = client.post(url, body, headers=headers, timeout=300)
                break
            except requests.ConnectionError:
                time.sleep(0.3)
    finally:
        os.killpg(server.pid, signal.SIGTERM)
    assert response.ok, response.text
    check(pd.DataFrame(response.json()["predictions"]), wells, model, program, tmp_path)


def test_a_request_keeps_a_files_site_and_a_well_without_depths_fails(registered, paths, model, tmp_path):
    las = lasio.read(paths[0])
    las.params["WD"] = lasio.HeaderItem("WD", "M", 700)
    las.write(str(tmp_path / "at_sea.las"))
    served, request = mlflow.pyfunc.load_model(registered), wellsonic.mlflow.as_request(tmp_path / "at_sea.las")
    at_sea, on_land = (model.predict(path).DTC_PRED.to_numpy() for path in (tmp_path / "at_sea.las", paths[0]))
    assert np.nanmean(np.abs(at_sea - on_land)) > 1
    np.testing.assert_allclose(served.predict(request.assign(CASING_SHOE_M=-999.25)).DTC_PRED, at_sea, atol=1e-3)
    assert served.predict(request.assign(DEPTH=np.nan)).WELLSONIC_ERROR.str.contains("no depth").all()


def test_tops_and_classes_travel_as_columns(paths, tmp_path):
    wells = wellsonic.read(paths, standard=True).reset_index()
    wells["ROCK"] = np.where(wells.GR > wells.GR.median(), "SHALE", "SAND")
    wells["FORMATION"] = np.where(wells.DEPTH > wells.DEPTH.median(), "Lower", "Upper")
    tops = wells.groupby(["WELL", "FORMATION"]).DEPTH.min().rename("top_md_m").reset_index()
    config = {
        "data": {"inputs": ["GR", "RHOB"], "targets": ["DTC", "ROCK"]},
        "features": {"formation": True, "depth_in_formation": True},
        "model": {"kind": "gradient-boosting", "trees": 20},
        "validation": {"scheme": "none"},
    }
    model, wells = wellsonic.train(config, wells, tops=tops).model, wells.drop(columns=["ROCK", "DTC"])
    wellsonic.mlflow.save_model(model, tmp_path / "saved")
    answer, expected = mlflow.pyfunc.load_model(tmp_path / "saved").predict(wells), model.predict(wells, tops=tops)
    assert answer.ROCK_PRED.fillna("").tolist() == expected.ROCK_PRED.tolist()
    assert answer.DTC_PRED.equals(expected.DTC_PRED) and not answer.DTC_PRED.equals(model.predict(wells).DTC_PRED)
    without_tops = mlflow.pyfunc.load_model(tmp_path / "saved").predict(wells.drop(columns="FORMATION"))
    assert "the column FORMATION gives them" in without_tops.WELLSONIC_WARNINGS[0]
    with pytest.raises(wellsonic.ConfigError, match="sites"):
        wellsonic.mlflow.save_model(model, tmp_path / "other", options={"sites": "sites.csv"})
    with pytest.raises(wellsonic.FileError):
        wellsonic.mlflow.save_model(model, tmp_path / "saved")


def test_a_target_is_served_however_it_is_spelt(paths, tmp_path):
    wells = wellsonic.read(paths, standard=True).reset_index().rename(columns={"DTC": "MY_LOG"})
    config = {
        "data": {"inputs": ["GR", "RHOB"], "targets": ["MY_LOG"]},
        "model": {"kind": "linear"},
        "validation": {"scheme": "none"},
    }
    model, options = wellsonic.train(config, wells).model, {"targets": "my-log", "calibrate": True}
    wellsonic.mlflow.save_model(model, tmp_path / "saved", options=options)
    answer, expected = mlflow.pyfunc.load_model(tmp_path / "saved").predict(wells), model.predict(wells, **options)
    assert list(answer)[:-2] == list(expected)
    np.testing.assert_allclose(answer[list(expected)], expected.astype(float))
