"""The keyword arguments. `cargo test` writes this file from the library's options; edit those."""

# ruff: noqa: E501

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict

import pandas as pd

Table: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Mapping[str, Any]


class Reading(TypedDict, total=False):
    """
    tops: Formation tops, for a model that takes formation as an input, for errors by formation, and for plots.
    sites: A table with a row for each well: well, and any of water_depth_m, kb_m, ground_m, srd_m, casing_shoe_m, latitude_deg, longitude_deg, basin and your own columns.
    water_depth_m: The water depth, in place of the header's; or a table with the columns well and water_depth_m.
    bad_intervals: Stretches that are never used: a table with the columns well, curve, top_md_m and base_md_m. It may have a cause, and an action: replace, or keep for what is not to be mended.
    curves_by_well: Which mnemonic is which curve, by well: a table with the columns well, DTC, DTS and so on, which hold mnemonics or `none`.
    encoding: The code page of files that are not Unicode, in place of the one that is detected.
    decimal: The decimal mark, where a table leaves it open.
    section: Which data section of a LAS file that has several, or which frame of a DLIS file, from 1.
    sheets: The sheets of a workbook, by name or from 1, in place of every sheet that has logs.
    tops_sheet: The sheet that holds the tops, if they are in a workbook.
    nulls: More values that mean null.
    extra_columns: Read a LAS file whose rows have more values than it defines curves, taking the defined ones to come first.
    one_well: Take a table's rows as one well, though their depths start again.
    neutron_matrix: The matrix that the neutron log is scaled to, whatever the file says.
    curves: Which mnemonic is a standard curve, the DEPTH or a table's WELL column; GR:2 is the second GR. Several for one curve are joined as its runs.
    units: A curve's unit, by its standard name or its mnemonic, whatever its label says.
    columns: Which column of tops, a survey, checkshots or sites has a role such as well, md, tvd, time, formation or top; by heading or from 1.
    """

    tops: Table | None
    sites: Table | None
    water_depth_m: float | Table | None
    bad_intervals: Table | None
    curves_by_well: Table | None
    encoding: str | None
    decimal: Literal["point", "comma"] | None
    section: int | None
    sheets: str | Sequence[str] | None
    tops_sheet: str | None
    nulls: float | Sequence[float] | None
    extra_columns: bool | None
    one_well: bool | None
    neutron_matrix: Literal["limestone", "sandstone", "dolomite"] | None
    curves: Mapping[str, str | Sequence[str]] | None
    units: Mapping[str, str | int] | None
    columns: Mapping[str, str | int] | None


class Surveys(TypedDict, total=False):
    """
    checkshots: Depths against times: a table, with a well column if it has several wells; a LAS file; or a folder of files named by well. In scoring they correct `_FILL`, and add `DTC_CAL` and `TWT`.
    checkshot_sheet: The sheet of the checkshots, if they are in a workbook.
    checkshot_time: What the checkshots' times are, where the file leaves it open.
    checkshot_depth_unit: The unit of the checkshots' depths, where the file leaves it open.
    deviation: Measured depth with inclination and azimuth, or with vertical depth, in the same forms. It also gives the burial.
    deviation_sheet: The sheet of the survey, if it is in a workbook.
    deviation_depth_unit: The unit of the survey's depths, where the file leaves it open.
    datum_m: The height of the logs' depth reference above the seismic datum, in place of what the site's kb_m and srd_m give. At sea the datum is sea level.
    """

    checkshots: Table | None
    checkshot_sheet: str | None
    checkshot_time: Literal["owt-s", "owt-ms", "twt-s", "twt-ms"] | None
    checkshot_depth_unit: Literal["m", "ft"] | None
    deviation: Table | None
    deviation_sheet: str | None
    deviation_depth_unit: Literal["m", "ft"] | None
    datum_m: float | None


class Scoring(Reading, Surveys, total=False):
    """
    targets: The logs to predict, in place of all that the model has. The built-in model also gives RHOB and NPHI.
    calibrate: Give `_FILL` a band of its own, which narrows near the well's own measurements.
    keep_measured: Keep every measurement of the valid range in `_FILL`, and mend only the bad intervals that are given.
    sonic_unit: The unit of the new sonic curves; `own` is that of the well's own sonic.
    interval_m: Predict only between these measured depths.
    derived: Also give Vp, Vs, Vp/Vs, impedances, Poisson's ratio and the dynamic moduli.
    """

    targets: str | Sequence[str] | None
    calibrate: bool | None
    keep_measured: bool | None
    sonic_unit: Literal["us/ft", "us/m", "own"] | None
    interval_m: Sequence[float] | None
    derived: bool | None


class Tying(Reading, Surveys, total=False):
    """
    sonic: The slowness or velocity curves to tie, in place of the compressional sonic.
    density: The density curve, in place of RHOB_FILL or else the bulk density; or `gardner` to use none.
    replacement_velocity: The velocity from the sea floor or the datum to the top of the sonic; needed without checkshots.
    upscale: How logs are brought to seismic scale.
    upscale_m: The length of the upscaling window.
    inline: The wellhead's inline, if the seismic has several.
    crossline: The wellhead's crossline; on a 2D line, its CDP.
    inline_byte: The SEG-Y trace header byte of the inline.
    crossline_byte: The SEG-Y trace header byte of the crossline.
    interval_ms: The SEG-Y sample interval, whatever its headers say.
    wavelet: The kind of wavelet.
    wavelet_length_s: The wavelet's length.
    frequency_hz: Ricker's peak frequency, in place of the one that the trace's spectrum gives.
    corners_hz: Ormsby's corners, in place of those that the trace's spectrum gives.
    max_shift_ms: The largest bulk shift to try.
    max_phase_deg: The largest phase rotation to try.
    radius: How many traces around the well's to try, each way.
    window_s: The two-way times to correlate, in place of where all sonics and the density are logged.
    fixed_position: Tie at the wellhead's trace at every depth, and not along the path that the deviation survey gives.
    """

    sonic: str | Sequence[str] | None
    density: str | None
    replacement_velocity: float | None
    upscale: Literal["backus", "median", "none"] | None
    upscale_m: float | None
    inline: int | None
    crossline: int | None
    inline_byte: int | None
    crossline_byte: int | None
    interval_ms: float | None
    wavelet: Literal["statistical", "ricker", "ormsby", "least-squares"] | None
    wavelet_length_s: float | None
    frequency_hz: float | None
    corners_hz: Sequence[float] | None
    max_shift_ms: int | None
    max_phase_deg: int | None
    radius: int | None
    window_s: Sequence[float] | None
    fixed_position: bool | None
