"""Reading wells into DataFrames."""

from typing import TYPE_CHECKING

import pandas as pd

from . import _native, _wells
from ._caller import Caller
from ._settings import Reading, plain, side_tables
from ._wells import Wells

if TYPE_CHECKING:
    from ._settings import Unpack


def read(wells: Wells, *, standard: bool = False, **reading: "Unpack[Reading]") -> pd.DataFrame:
    """Read LAS, DLIS, CSV, Parquet or Excel, as the programs do.

    Args:
        wells: A path, a folder or a glob; a `lasio.LASFile`; a welly well or project; a DataFrame of one well, or of
            many with a well column; or a list or a dict of those.
        standard: Give the standard curves alone (GR, RHOB, DTC and so on), under those names and in standard units.

    Every function that takes wells also takes these:

    Keyword Args:
        curves: Which column is a standard curve, the depth or the well's name: `{"RDEP": "P40H", "WELL": "hole"}`.
        units: Units by standard name or by column, whatever the labels say: `{"DEPTH": "ft"}`. A DataFrame's own are
            taken from `attrs["units"]` and from headings such as `DT (us/m)`.
        tops: A file; a DataFrame with well, formation and top_md_m; or for one well `{"Chalk": 2150.0}`, in metres.
        water_depth_m: One depth; or a dict or a file of them by well.
        sites: A file or a DataFrame with a row for each well, or a dict of dicts by well. Its columns are `well` and
            any of `water_depth_m`, `kb_m`, `ground_m`, `srd_m`, `latitude_deg`, `longitude_deg`, `basin` and
            your own.
        bad_intervals: Stretches that are never used: a file or a DataFrame with well, curve, top_md_m and base_md_m.
        curves_by_well: As `curves`, for single wells: a file, a DataFrame, or `{"A-1": {"DTS": "DTSM"}}`. The
            mnemonic "none" says that the well has no usable one.
        columns: Which column of tops, sites, a survey or checkshots has a role: `{"top": "MD (m)"}`.
        nulls: More values that mean null.
        neutron_matrix: "limestone", "sandstone" or "dolomite", whatever the file says.
        sheets, tops_sheet: The sheets of a workbook that hold the logs, and the one that holds the tops.
        section: Which data section of a LAS file, or which frame of a DLIS file, from 1.
        decimal, encoding, extra_columns, one_well: As the flags of those names.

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
