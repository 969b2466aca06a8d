import numpy as np
import pandas as pd
import pytest

import wells
from programs import data


@pytest.fixture(scope="session")
def clean_wells(tmp_path_factory):
    """Three stretches of Poseidon logs as tables with no gaps and an even step, so that no grid comes between the
    product's rows and a peer's."""
    folder, tables = tmp_path_factory.mktemp("clean"), []
    for number, path in enumerate(wells.las_files(data() / "poseidon")[:3]):
        physical = "GR > 0 and 0.01 < NPHI < 0.6 and RDEP > 0.1 and 40 < DTC < 140 and 60 < DTS"
        well = wells.read(path).dropna().query(physical)
        table = well.loc[well.GR.diff().ne(0) & well.DTC.diff().ne(0)].head(600).reset_index(drop=True)
        table["DEPTH"] = 4000 + 0.5 * np.arange(len(table))
        table.to_csv(folder / f"w{number}.csv", index=False)
        tables.append(pd.read_csv(folder / f"w{number}.csv"))
    return folder, tables
