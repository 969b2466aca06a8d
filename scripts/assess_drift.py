"""How often input drift is found, and named rightly: assess_drift.py WELLS [OPTIONS OF wellsonic-infer]

Each log in turn is moved in every well that has all four. The sonics are taken out.
"""

import json
import sys
import tempfile
from pathlib import Path

import pandas as pd

import wells
from programs import run

CHANGES = {
    "nothing": lambda well: well,
    "RHOB - 0.12": lambda well: well.assign(RHOB=well.RHOB - 0.12),
    "NPHI + 0.1": lambda well: well.assign(NPHI=well.NPHI + 0.1),
    "GR * 2": lambda well: well.assign(GR=2 * well.GR),
    "RDEP * 10": lambda well: well.assign(RDEP=10 * well.RDEP),
}


def field_in(folder: Path) -> pd.DataFrame:
    tables = [wells.read(path)[["DEPTH", *wells.INPUTS]].assign(WELL=path.stem) for path in wells.las_files(folder)]
    return pd.concat(table for table in tables if len(table.dropna()) > 1000)


def drift_of(table: pd.DataFrame, options: list[str]) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as scratch:
        table.to_parquet(path := Path(scratch, "wells.parquet"), index=False)
        batch = json.loads(run("wellsonic-infer", path, "--json", "--out", Path(scratch, "out"), *options).stdout)
    return pd.DataFrame(batch["inputs"][0]["drift"])


if __name__ == "__main__":
    field = field_in(Path(sys.argv[1]))
    for name, change in CHANGES.items():
        drift = drift_of(change(field), sys.argv[2:])
        by_log = drift.groupby("log").agg(moved=("has_moved", "sum"), median_shift=("shift", "median"))
        print(f"{name}, in {drift.well.nunique()} wells", by_log.T.round(3), sep="\n", flush=True)
