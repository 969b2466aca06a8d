"""Boosting and nearest neighbours on the FORCE split, against LightGBM and scikit-learn."""

import time
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import pandas as pd
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import peer_accuracy
import score
import wells
from programs import BARE, data, run, run_with_memory, train_command

ROUNDS = 3
PLAIN = ["validation.scheme=none", "validation.intervals=false", *BARE]
CONTEXT = ["features.context=[5,21,101,401]", "features.lags=[-3,-1,1,3]"]


class Trial(NamedTuple):
    fit_s: float
    predict_s: float
    rmse: float

    def __str__(self) -> str:
        return f"fits in {self.fit_s:.1f} s, predicts in {self.predict_s:.2f} s, RMSE {self.rmse:.2f}"


def force(part: str) -> list[pd.DataFrame]:
    loaded = map(wells.read, wells.las_files(data() / "force2020" / part))
    return [well for well in loaded if wells.scored_rows(well, "DTC").any()]


def ours(out: Path, *settings: str) -> tuple[Trial, float]:
    """From files to files, with the peak memory of fitting."""
    blind = data() / "force2020/blind"
    fit_s, peak_mb = run_with_memory(*train_command("dnn", data() / "force2020/train", out, *PLAIN, *settings))
    predict_s = run("wellsonic-infer", "--model", out, "--out", out / "scored", blind).seconds
    with redirect_stdout(None):
        return Trial(fit_s, predict_s, score.score(blind, out / "scored", "DTC")[0]), peak_mb


def theirs(model: Any, has_context: bool, known: list[pd.DataFrame], blind: list[pd.DataFrame]) -> Trial:
    """As peer_accuracy.errors does it: from tables in memory, features included."""

    def inputs(well: pd.DataFrame) -> pd.DataFrame:
        return peer_accuracy.features(well, "DTC", has_context)[wells.scored_rows(well, "DTC")]

    def measured(well: pd.DataFrame) -> pd.Series:
        return well.DTC[wells.scored_rows(well, "DTC")]

    start = time.perf_counter()
    model.fit(pd.concat(map(inputs, known)), pd.concat(map(measured, known)))
    fitted = time.perf_counter()
    predictions = [model.predict(inputs(well)) for well in blind]
    predict_s = time.perf_counter() - fitted
    errors = [((measured(well) - predicted) ** 2).mean() ** 0.5 for well, predicted in zip(blind, predictions)]
    return Trial(fitted - start, predict_s, sum(errors) / len(errors))


def boosting(scratch: Path) -> Iterator[str]:
    known, blind = force("train"), force("blind")
    for name, features in (("boosting", []), ("boosting with context", CONTEXT)):
        fitting, predicting = [], []
        for turn in range(ROUNDS):
            own, peak_mb = ours(scratch / f"{name} {turn}", "model.kind=gradient-boosting", *features)
            peer = theirs(peer_accuracy.boosted(), bool(features), known, blind)
            fitting.append(round(peer.fit_s / own.fit_s, 2))
            predicting.append(round(peer.predict_s / own.predict_s, 2))
            yield f"{name} {own}, {peak_mb:.0f} MB; LightGBM {peer}"
        yield f"{name} fits {median(fitting)}x {fitting} and predicts {median(predicting)}x {predicting} as fast"


def classical(scratch: Path) -> Iterator[str]:
    for kind in ("knn", "random-forest", "svr"):
        own, peak_mb = ours(scratch / kind, f"model.kind={kind}")
        yield f"{kind} {own}, {peak_mb:.0f} MB"
    knn = make_pipeline(StandardScaler(), KNeighborsRegressor(10, n_jobs=-1))
    yield f"scikit-learn's knn {theirs(knn, False, force('train'), force('blind'))}"
