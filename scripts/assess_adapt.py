"""What `adapt` gains in a left-out basin: assess_adapt.py MEASURED_ROOT RUN WELLS DRAWS [FLAGS...]

RUN is a leave-one-basin-out run. Each fold's model is adapted to WELLS wells drawn from the basin that it never saw,
and both models are scored on up to ten others from there, on the rows that basins.py counts.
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


def figures(model: Path, paths: list[Path]) -> pd.Series:
    with tempfile.TemporaryDirectory() as out:
        run("wellsonic-infer", "--model", model, "--targets", "DTC", "--out", out, *paths)
        scored = [lasio.read(Path(out) / path.name).df() for path in paths]
    return pd.DataFrame(basins.figures(curves.reindex(columns=list(wells.ALIASES)), curves) for curves in scored).mean()


def one_draw(start: Path, local: list[Path], others: list[Path], flags: list[str]) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as scratch:
        began_s = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        run("wellsonic", "adapt", *local, "--model", start, "--out", Path(scratch) / "run", *flags)
        cpu_s = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - began_s
        before, after = figures(start, others), figures(Path(scratch) / "run", others)
    gain = 100 * (1 - after.rmse / before.rmse)
    return {"before": before.rmse, "after": after.rmse, "gain_percent": gain, "inside": after.inside, "cpu_s": cpu_s}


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
