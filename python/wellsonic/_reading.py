"""Reading wells into DataFrames."""

from typing import TYPE_CHECKING

import pandas as pd

from . import _native, _wells
from ._caller import Caller
from ._keywords import Reading
from ._settings import explaining, plain, side_tables
from ._wells import Wells

if TYPE_CHECKING:
    from ._settings import Unpack


@explaining(Reading)
def read(wells: Wells, *, standard: bool = False, **reading: "Unpack[Reading]") -> pd.DataFrame:
    """Read LAS, DLIS, CSV, Parquet or Excel, as the programs do.

    Args:
        wells: A path, a folder or a glob; a `lasio.LASFile`; a welly well or project; a DataFrame of one well, or of
            many with a well column; or a list or a dict of those.
        standard: Give the standard curves alone (GR, RHOB, DTC and so on), under those names and in standard units.

    Every function that takes wells also takes the keyword arguments below, such as `curves={"RDEP": "P40H"}` and
    `units={"DEPTH": "ft"}`. A DataFrame's own units are taken from `attrs["units"]` and from headings such as
    `DT (us/m)`. A table may be a file or a DataFrame. The tops of one well may also be `{"Chalk": 2150.0}`, in metres;
    water depths a dict by well; and sites and `curves_by_well` a dict of dicts, such as `{"A-1": {"DTS": "DTSM"}}`.

    Returns:
        A column for each curve, with NaN for null and the units in `attrs["units"]`. What the header says of the site
        and the neutron is in `attrs["site"]`, or by well in `attrs["sites"]`. A DataFrame keeps its index.
        Otherwise the index is the depth as the file has it, under a level WELL for a folder, a glob, a list, a dict
        or a file of several wells.

    Raises:
        DataError: A file cannot be understood.
        FileError: It cannot be read at all.
    """
    caller, frames = Caller(), []
    with side_tables() as tables:
        settings = plain(tables.reading(reading))
        for own in _wells.expanded(wells, settings, caller):
            for table in _native.read(own.native, settings, standard, caller):
                frames.append(_wells.frame_from(own, table))
    return _wells.stacked(frames, _wells.is_collection(wells))
