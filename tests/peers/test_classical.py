"""Classical models, metrics and tests against scikit-learn, LightGBM and SciPy."""

import json

import numpy as np
import pandas as pd
import pytest
from lightgbm import LGBMRegressor
from scipy.stats import wilcoxon
from sklearn import metrics
from sklearn.cluster import KMeans
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.neighbors import KNeighborsRegressor
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR

from programs import BARE, ROOT, data, read_json, run, train

INPUTS = ["GR", "RDEP", "NPHI", "RHOB"]
SETUP = [*BARE, "data.inputs=" + ",".join(INPUTS), "validation.scheme=blind-wells", "validation.blind=w0"]


def features(tables):
    table = pd.concat(tables)
    return table.assign(RDEP=np.log(table.RDEP + 0.01))[INPUTS].to_numpy()


@pytest.mark.parametrize(
    "settings, peer, tolerance",
    [
        ("kind=linear", LinearRegression(), 1e-3),
        ("kind=linear ridge=500.0", Ridge(500), 1e-3),
        ("kind=knn neighbours=7", KNeighborsRegressor(7), 1e-3),
        ("kind=knn minkowski=1 weighting=distance", KNeighborsRegressor(10, p=1, weights="distance"), 1e-3),
        ("kind=svr c=39.3 gamma=0.96 epsilon=3.9", SVR(C=39.3, gamma=0.96, epsilon=3.9), 0.02),
        ("kind=svr kernel=linear c=1.0", SVR(kernel="linear", epsilon=1), 0.02),
        ("kind=svr kernel=polynomial degree=2 c=1.0", SVR(kernel="poly", degree=2, gamma=0.2, epsilon=1), 0.02),
        ("kind=svr kernel=sigmoid gamma=0.01", SVR(kernel="sigmoid", C=10, gamma=0.01, epsilon=1), 0.05),
        # Trees differ in their bin edges and random draws.
        (
            "kind=gradient-boosting trees=100 depth=3 rate=0.1 min_leaf=20 row_share=1.0 column_share=1.0",
            LGBMRegressor(max_depth=3, verbose=-1, n_jobs=1),
            0.7,
        ),
        ("kind=random-forest trees=300", RandomForestRegressor(300, min_samples_leaf=13, random_state=0), 0.7),
    ],
)
def test_predictions(settings, peer, tolerance, clean_wells, tmp_path):
    folder, (blind, *known) = clean_wells
    train("dnn", folder, tmp_path, *SETUP, *(f"model.{setting}" for setting in settings.split()))
    scaler = StandardScaler().fit(features(known))
    expected = peer.fit(scaler.transform(features(known)), pd.concat(known).DTC).predict(
        scaler.transform(features([blind]))
    )
    found = pd.read_csv(tmp_path / "blind/w0.csv").DTC_PRED
    assert metrics.root_mean_squared_error(found, expected.clip(40, 240)) < tolerance


def test_metrics(clean_wells, tmp_path):
    train("dnn", clean_wells[0], tmp_path, *SETUP, "model.kind=linear")
    well, found = pd.read_csv(tmp_path / "blind/w0.csv"), read_json(tmp_path / "metrics.json")["summary"]["DTC"]
    m, p = well.DTC, well.DTC_PRED
    pinball = metrics.mean_pinball_loss(m, well.DTC_P10, alpha=0.1) + metrics.mean_pinball_loss(
        m, well.DTC_P90, alpha=0.9
    )
    expected = {
        "rmse": metrics.root_mean_squared_error(m, p),
        "mae": metrics.mean_absolute_error(m, p),
        "mse": metrics.mean_squared_error(m, p),
        "mape": 100 * metrics.mean_absolute_percentage_error(m, p),
        "r2": metrics.r2_score(m, p),
        "pearson": m.corr(p),
        "bias": (p - m).mean(),
        "pinball": pinball / 2,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-3)


def test_wilcoxon(tmp_path):
    for kind in ("linear", "birch", "faust"):
        train("dnn", data() / "poseidon", tmp_path / kind, f"model.kind={kind}")
    found = json.loads(run("wellsonic", "compare", "--json", *sorted(tmp_path.iterdir())).stdout)
    errors = dict(zip(found["runs"], np.array([well["values"] for well in found["targets"]["DTC"]["wells"]]).T))
    assert len(found["targets"]["DTC"]["tests"]) == 3
    for test in found["targets"]["DTC"]["tests"]:
        assert (test["statistic"], test["p_value"]) == pytest.approx(
            tuple(wilcoxon(errors[test["a"]], errors[test["b"]]))
        )


def test_clusters(clean_wells, tmp_path):
    run("wellsonic", "analyze", "clusters", ROOT / "configs/dnn.toml", "--wells", clean_wells[0], "--out", tmp_path)
    points = StandardScaler().fit_transform(features(clean_wells[1]))
    for found in read_json(tmp_path / "clusters.json")["clusterings"][1:3]:
        peer = KMeans(found["k"], n_init=10, random_state=0).fit(points)
        assert found["inertia"] == pytest.approx(peer.inertia_, rel=0.01)
        assert found["silhouette"] == pytest.approx(metrics.silhouette_score(points, peer.labels_), abs=0.01)
