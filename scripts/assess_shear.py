"""DTS from a measured DTC, beside Greenberg and Castagna's relation: assess_shear.py MEASURED_DIR PREDICTED_DIR

Prints the mean per-well RMSE on the rows that score.py counts, the share inside the band, and the Vp/Vs of gas sands.
The relation mixes sandstone and shale by each well's own gamma ray index. A gas sand is clean, resistive, and has more
neutron-density crossover than a wet sandstone.
"""

import sys
from pathlib import Path

import lasio
import numpy as np
import pandas as pd

import wells


def greenberg_castagna(well: pd.DataFrame) -> pd.Series:
    vp, (clean, shaly) = 304.8 / well.DTC, well.GR.quantile([0.05, 0.95])
    shale = ((well.GR - clean) / (shaly - clean)).clip(0, 1)
    of_sand, of_shale = 0.80416 * vp - 0.85588, 0.76969 * vp - 0.86735
    arithmetic, harmonic = (1 - shale) * of_sand + shale * of_shale, 1 / ((1 - shale) / of_sand + shale / of_shale)
    return 304.8 / ((arithmetic + harmonic) / 2)


def figures(well: pd.DataFrame, output: pd.DataFrame) -> dict[str, float]:
    rows = wells.scored_rows(well, "DTS")
    gas = rows & (well.GR < 45) & (well.RDEP > 15) & (well.NPHI - (2.71 - well.RHOB) / 1.68 < -0.06)
    gas &= gas.sum() > 5
    return {
        "rmse": wells.rmse(well, "DTS", output.DTS_PRED.to_numpy()),
        "relation": np.sqrt(((greenberg_castagna(well) - well.DTS)[rows] ** 2).mean()),
        "inside": well.DTS.between(output.DTS_P10, output.DTS_P90)[rows].mean(),
        "gas_measured": (well.DTS / well.DTC)[gas].median(),
        "gas_predicted": (output.DTS_PRED / well.DTC)[gas].median(),
    }


def assess(measured: Path, predicted: Path) -> pd.DataFrame:
    found = {}
    for path in wells.las_files(measured):
        well = wells.read(path)
        if wells.scored_rows(well, "DTS").any():
            found[path.stem] = figures(well, lasio.read(predicted / path.name).df().reset_index(drop=True))
    table = pd.DataFrame(found).T
    table.loc["mean"] = table.mean()
    return table


if __name__ == "__main__":
    print(assess(Path(sys.argv[1]), Path(sys.argv[2])).round(2))
