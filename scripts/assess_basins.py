"""Figures of a leave-one-basin-out run: assess_basins.py MEASURED_ROOT RUN

Prints the table of basins.py for the wells in MEASURED_ROOT's folders, and then how the error of DTC rises with the
band's width. Rows are those that basins.py counts, and each well counts the same. Nothing is predicted above the
seabed, which would make a basin's error NaN, so rows without a prediction are counted and left out.
"""

import sys
from pathlib import Path

import lasio
import numpy as np
import pandas as pd

import basins
import wells


def scored(well: pd.DataFrame, output: pd.DataFrame) -> pd.DataFrame:
    rows = basins.scored_rows(well)
    return pd.DataFrame(
        {
            "squared": (output.DTC_PRED.to_numpy() - well.DTC.to_numpy())[rows] ** 2,
            "width": (output.DTC_P90 - output.DTC_P10).to_numpy()[rows],
            "weight": 1 / max(rows.sum(), 1),
        }
    )


def rmse_by(rows: pd.DataFrame, groups: pd.Series) -> pd.DataFrame:
    sums = rows.assign(squared=rows.squared * rows.weight).groupby(groups, observed=True)[["squared", "weight"]].sum()
    return pd.DataFrame({"rmse": np.sqrt(sums.squared / sums.weight), "share": sums.weight / sums.weight.sum()})


if __name__ == "__main__":
    figures, parts = [], []
    for basin, paths in basins.basins_in(Path(sys.argv[1])).items():
        for path in paths:
            measured, blind = wells.read(path), Path(sys.argv[2]) / "blind" / path.name
            if not blind.exists():
                print(f"{path.name}: the run has left it out")
            elif basins.scored_rows(measured).sum() >= 300:
                curves = lasio.read(blind).df()
                is_predicted = curves.DTC_PRED.notna().to_numpy()
                if unpredicted := basins.scored_rows(measured)[~is_predicted].sum():
                    print(f"{path.name}: {unpredicted} rows have no prediction")
                figures.append((basin, basins.figures(measured[is_predicted], curves[is_predicted])))
                parts.append(scored(measured[is_predicted], curves[is_predicted]))
    table = basins.by_basin(figures)
    worth = basins.flag_worth(table)
    table.loc["mean"] = table.mean(skipna=False)
    print(table.drop(columns=["mse", "mse_unfamiliar"]).round(2), f"\nflag 64 marks {worth:.2f} times the error")
    pooled = pd.concat(parts, ignore_index=True)
    print(rmse_by(pooled, pd.cut(pooled.width, [0, 15, 25, 35, 50, np.inf])).round(2))
