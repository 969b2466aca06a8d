"""What a model for DTC and DTS does on blind wells: assess_model.py WELLS_DIR [MODEL]

Prints the mean per-well RMSE and P10-P90 coverage by input set, the band's pinball loss against a band of constant
width, and the gain from --calibrate in gaps cut from the measured sonic. Rows are those that score.py counts.
Without MODEL it assesses the built-in one.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import wells
from programs import run

UNITS = {"DEPTH": "m", "GR": "gAPI", "RHOB": "g/cm3", "NPHI": "v/v", "RDEP": "ohm.m", "DTC": "us/ft", "DTS": "us/ft"}
INPUT_SETS = [[*wells.INPUTS, "DTC"], wells.INPUTS, ["GR", "RHOB", "RDEP"], ["GR", "RDEP"], ["GR"]]


def infer(tables: list[pd.DataFrame], flags: list[str]) -> list[pd.DataFrame]:
    with tempfile.TemporaryDirectory() as scratch:
        for number, table in enumerate(tables):
            table.rename(columns=lambda name: f"{name} ({UNITS[name]})").to_csv(f"{scratch}/{number}.csv", index=False)
        run("wellsonic-infer", *flags, "--out", f"{scratch}/out", scratch)
        scored = [pd.read_csv(f"{scratch}/out/{number}.csv") for number in range(len(tables))]
    return [table.rename(columns=lambda name: name.split(" ")[0]) for table in scored]


def pinball(measured: pd.Series, low: pd.Series, high: pd.Series) -> float:
    return float(np.mean([np.maximum(q * e, (q - 1) * e) for q, e in ((0.1, measured - low), (0.9, measured - high))]))


def by_input_set(blind: list[pd.DataFrame], flags: list[str]) -> None:
    for inputs in INPUT_SETS:
        scored = infer([well[["DEPTH", *inputs]] for well in blind], flags)
        for target in wells.VALID:
            rows = [wells.scored_rows(well, target) for well in blind]
            cases = [
                (w[target][r], *(s[f"{target}_{e}"][r] for e in ("PRED", "P10", "P90")))
                for w, s, r in zip(blind, scored, rows)
                if r.any()
            ]
            rmse = np.mean([np.sqrt(np.mean((m - p).to_numpy() ** 2)) for m, p, _, _ in cases])
            coverage = np.mean([m.between(low, high).mean() for m, _, low, high in cases])
            # The constant band is the best there is, since it is chosen on these very wells.
            constant = min(np.mean([pinball(m, p - half, p + half) for m, p, _, _ in cases]) for half in range(1, 60))
            own = np.mean([pinball(m, low, high) for m, _, low, high in cases])
            print(
                f"{target} from {' '.join(inputs):22} RMSE {rmse:5.2f}  coverage {coverage:.2f}  "
                f"pinball {own:.2f} (constant band {constant:.2f})"
            )


def in_gaps(blind: list[pd.DataFrame], flags: list[str]) -> None:
    for gap_m in (10, 100):
        cut = [(well.DEPTH % (4 * gap_m) < gap_m) for well in blind]
        holed = [well.assign(DTC=well.DTC.mask(gaps)) for well, gaps in zip(blind, cut)]
        rows = [gaps & wells.scored_rows(well, "DTC") for well, gaps in zip(blind, cut)]
        scored = infer(holed, [*flags, "--calibrate"])
        for curve in ("DTC_PRED", "DTC_FILL"):
            errors = [(s[curve] - well.DTC)[r] for s, well, r in zip(scored, blind, rows) if r.any()]
            print(f"gaps of {gap_m} m: {curve} RMSE {np.mean([np.sqrt((e**2).mean()) for e in errors]):.2f}")
        inside = [well.DTC.between(s.DTC_FILL_P10, s.DTC_FILL_P90)[r].mean() for s, well, r in zip(scored, blind, rows)]
        print(f"gaps of {gap_m} m: coverage of DTC_FILL's band {np.nanmean(inside):.2f}")


if __name__ == "__main__":
    loaded = [wells.read(path) for path in wells.las_files(Path(sys.argv[1]))]
    by_input_set(loaded, [f"--model={folder}" for folder in sys.argv[2:]])
    in_gaps(loaded, [f"--model={folder}" for folder in sys.argv[2:]])
