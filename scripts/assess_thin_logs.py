"""thin_logs.py for a leave-one-basin-out run: assess_thin_logs.py MEASURED_ROOT RUN

Up to 12 wells of each basin are scored by the model that never saw it. `trend` was fitted without that basin too, and
`trend of all` with it. A well that the program refuses, as for a gamma ray in old units, is named and left out.
"""

import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import basins
import thin_logs
import wells

MOST_WELLS = 12


def figures(path: Path, keep: list[str], trend: np.ndarray, program: Path) -> dict[str, float]:
    try:
        return thin_logs.figures(path, keep, trend, program)
    except subprocess.CalledProcessError as refusal:
        print(f"left out {path.name}: {refusal.stderr.decode().splitlines()[0]}", flush=True)
        return {}


def left_out(root: Path, run: Path, keep: list[str], basin: str) -> pd.DataFrame:
    [model] = run.resolve().glob(f"folds/*-{basin}/model")
    paths = basins.basins_in(root)[basin]
    paths = paths[:: -(-len(paths) // MOST_WELLS)]
    with tempfile.TemporaryDirectory() as scratch:
        program, others = Path(scratch, "infer"), Path(scratch, "others")
        program.write_text(f'#!/bin/sh\nexec wellsonic-infer --model {shlex.quote(str(model))} --targets DTC "$@"\n')
        program.chmod(0o755)
        others.mkdir()
        for other in set(basins.basins_in(root)) - {basin}:
            (others / other).symlink_to(root.resolve() / other)
        trend = thin_logs.fit_trend(others, keep)
        found = {path: figures(path, keep, trend, program) for path in paths}
    return pd.DataFrame([{"basin": basin, "path": path, **row} for path, row in found.items() if row])


def trend_error(keep: list[str], trend: np.ndarray, path: Path) -> float:
    well = wells.read(path)
    errors = np.exp(thin_logs.trend_terms(path, well, keep) @ trend) - well.DTC
    return np.sqrt((errors[basins.scored_rows(well)] ** 2).mean())


if __name__ == "__main__":
    root, run = map(Path, sys.argv[1:])
    for keep in thin_logs.INPUT_SETS:
        with ProcessPoolExecutor() as pool:
            of_all = pool.submit(thin_logs.fit_trend, root, keep)
            by_well = pd.concat(pool.map(partial(left_out, root, run, keep), basins.basins_in(root)))
            by_well["trend of all"] = list(pool.map(partial(trend_error, keep, of_all.result()), by_well.pop("path")))
        table = by_well.groupby("basin").mean()
        table.loc["mean"] = table.mean()
        print(" ".join(keep), table.round(2), sep="\n", flush=True)
