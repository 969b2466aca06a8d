"""Boosting and nearest neighbours on the FORCE split, against LightGBM and scikit-learn."""

import time
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path

from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import peer_accuracy
import score
import wells
from programs import data, run, run_with_memory, train_command


def classical(scratch: Path) -> Iterator[str]:
    """Our time includes reading and writing the files; the peers' starts and ends in memory."""
    folders = data() / "force2020/train", data() / "force2020/blind"
    known, blind = (
        [w for w in map(wells.read, wells.las_files(f)) if wells.scored_rows(w, "DTC").any()] for f in folders
    )
    knn = make_pipeline(StandardScaler(), KNeighborsRegressor(10, n_jobs=-1))
    peer_accuracy.PEERS["knn"] = (lambda: knn, False)
    plain = ["validation.scheme=none", "validation.intervals=false", "data.mask_bad_hole=false"]
    context = ["features.context=[5,21,101,401]", "features.lags=[-3,-1,1,3]"]
    cases = [
        ("gradient-boosting", [], "lightgbm"),
        ("gradient-boosting", context, "lightgbm+context"),
        ("knn", [], "knn"),
        ("random-forest", [], ""),
        ("svr", [], ""),
    ]
    for number, (kind, more, peer) in enumerate(cases):
        out = scratch / str(number)
        seconds, peak = run_with_memory(*train_command("dnn", folders[0], out, f"model.kind={kind}", *plain, *more))
        seconds += run("wellsonic-infer", "--model", out, "--out", out / "scored", folders[1]).seconds
        with redirect_stdout(None):
            error = score.score(folders[1], out / "scored", "DTC")[0]
        line = f"{kind} {seconds:.1f} s, {peak:.0f} MB, RMSE {error:.2f}"
        if peer:
            start = time.perf_counter()
            errors = peer_accuracy.errors(known, blind, "DTC", peer)
            line += f"; {peer} {time.perf_counter() - start:.1f} s, RMSE {sum(errors) / len(errors):.2f}"
        yield line
