"""What `adapt` gains in a left-out basin: assess_adapt.py MEASURED_ROOT RUN WELLS DRAWS [FLAGS...]

RUN is a leave-one-basin-out run. Each fold's model is adapted to WELLS wells drawn from the basin that it never saw,
and both models are scored on up to ten others from there, on the rows that basins.py counts, which have three
logs or more. `gain_all_percent` is on every row that has a good sonic.
FLAGS go to `adapt`.
"""

import random
import resource
import sys
import tempfile
from pathlib import Path

import lasio
import pandas as pd

import basins
import wells
from programs import run

MENDED = 256


def error_of_all(curves: pd.DataFrame) -> float:
    is_good = curves.DTC_FLAG.fillna(0).astype(int) & MENDED == 0
    return float(((curves.DTC_PRED - curves.DTC)[is_good] ** 2).mean() ** 0.5)


def figures(model: Path, paths: list[Path]) -> pd.Series:
    with tempfile.TemporaryDirectory() as out:
        run("wellsonic-infer", "--model", model, "--targets", "DTC", "--out", out, *paths)
        scored = [lasio.read(Path(out) / path.name).df() for path in paths]
    found = pd.DataFrame(basins.figures(curves.reindex(columns=list(wells.ALIASES)), curves) for curves in scored)
    return found.assign(rmse_all=[error_of_all(curves) for curves in scored]).mean()


def one_draw(start: Path, local: list[Path], others: list[Path], flags: list[str]) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as scratch:
        began_s = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        run("wellsonic", "adapt", *local, "--model", start, "--out", Path(scratch) / "run", *flags)
        cpu_s = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - began_s
        before, after = figures(start, others), figures(Path(scratch) / "run", others)
    gain = 100 * (1 - after / before)
    return {
        "before": before.rmse,
        "gain_percent": gain.rmse,
        "gain_all_percent": gain.rmse_all,
        "inside": after.inside,
        "cpu_s": cpu_s,
    }


if __name__ == "__main__":
    root, folder, count, draws, *adapt_flags = sys.argv[1:]
    found = {}
    for basin, files in basins.basins_in(Path(root)).items():
        fold_model = next(Path(folder).glob(f"folds/*-{basin}/model"))
        for draw in range(int(draws)):
            shuffled = random.Random(draw).sample(files, len(files))
            found[basin, draw] = one_draw(fold_model, shuffled[: int(count)], shuffled[int(count) :][:10], adapt_flags)
    table = pd.DataFrame(found).T
    print(table.round(2), table.mean().round(2), sep="\n")
