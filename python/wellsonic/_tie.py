"""Well ties."""

import json
from collections.abc import Sequence
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Literal

import pandas as pd

from . import _native, _wells
from ._caller import Caller
from ._errors import DataError
from ._runs import Result
from ._settings import Reading, plain, side_tables
from ._wells import Path, Wells

if TYPE_CHECKING:
    from ._settings import Unpack

_FIGURES = ["correlation", "chance_correlation", "shift_ms", "phase_deg", "drift_ms", "window_s", "inline", "crossline"]


class Tie(Result):
    """What `tie` gives. In a notebook it shows its report.

    Attributes:
        folder: It has `synthetic.sgy`, `tie.svg` and the other files of `wellsonic tie`.
    """

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each sonic curve: its `correlation`, `shift_ms` and `phase_deg`, and what chance would give."""
        ties = json.loads((self.folder / "tie.json").read_text(encoding="utf-8"))["ties"]
        return pd.DataFrame.from_dict(ties, orient="index")[_FIGURES].rename_axis("curve")

    @cached_property
    def time_depth(self) -> pd.DataFrame:
        """Two-way time before and after the shift, velocity and density, by curve and measured depth in metres."""
        return pd.read_csv(self.folder / "time_depth.csv", index_col=["curve", "md_m"])

    def __repr__(self) -> str:
        return f"<wellsonic.Tie in {self.folder}>\n{self.table}"


def tie(
    well: Wells,
    seismic: Path,
    out: Path | None = None,
    *,
    sonic: str | Sequence[str] = (),
    density: str | None = None,
    checkshots: Path | pd.DataFrame | None = None,
    checkshot_sheet: str | None = None,
    checkshot_time: Literal["owt-s", "owt-ms", "twt-s", "twt-ms"] | None = None,
    checkshot_depth_unit: Literal["m", "ft"] | None = None,
    deviation: Path | pd.DataFrame | None = None,
    deviation_sheet: str | None = None,
    deviation_depth_unit: Literal["m", "ft"] | None = None,
    datum_m: float | None = None,
    replacement_velocity: float | None = None,
    upscale: Literal["backus", "median", "none"] | None = None,
    upscale_m: float | None = None,
    inline: int | None = None,
    crossline: int | None = None,
    inline_byte: int | None = None,
    crossline_byte: int | None = None,
    interval_ms: float | None = None,
    wavelet: Literal["statistical", "ricker", "ormsby", "least-squares"] | None = None,
    wavelet_length_s: float | None = None,
    frequency_hz: float | None = None,
    corners_hz: Sequence[float] | None = None,
    max_shift_ms: int | None = None,
    max_phase_deg: int | None = None,
    radius: int | None = None,
    window_s: tuple[float, float] | None = None,
    fixed_position: bool = False,
    overwrite: bool = False,
    **reading: "Unpack[Reading]",
) -> Tie:
    """Make a synthetic seismogram from a well and tie it to seismic, as `wellsonic tie` does.

    Each keyword argument is the flag of that name, which `wellsonic tie --help` explains, and has its default.

    Args:
        well: One well, in any form that `wellsonic.read` takes, and with its keyword arguments. To tie a prediction,
            pass `model.predict(well, keep_logs=True)` and `sonic="DTC_PRED"`.
        seismic: Post-stack SEG-Y.
        out: The folder to write. If None it is temporary.
        sonic: The slowness or velocity curves to tie. The default is the compressional sonic.
        checkshots: Depths against times, as a file or a DataFrame with headings such as `md_m` and `twt_s`. Without
            them, time is the integrated sonic, which needs `replacement_velocity`, and offshore `water_depth_m`.
        deviation: Measured depth with inclination and azimuth, as a file or a DataFrame.
        inline, crossline: Where the wellhead is.

    Raises:
        DataError: An input cannot be read, or the logs and the seismic do not overlap.
    """
    inputs = _wells.inputs(well)
    if len(inputs) > 1:
        raise DataError(f"a tie takes one well, not {len(inputs)}")
    result = Tie(out)
    water_depth_m = reading.pop("water_depth_m") if isinstance(reading.get("water_depth_m"), Real) else None
    with side_tables() as tables:
        surveys = {
            "checkshots": checkshots,
            "checkshot_sheet": checkshot_sheet,
            "checkshot_time": checkshot_time,
            "checkshot_depth_unit": checkshot_depth_unit,
            "deviation": deviation,
            "deviation_sheet": deviation_sheet,
            "deviation_depth_unit": deviation_depth_unit,
            "datum_m": datum_m,
        }
        options = {
            "sonic": [sonic] if isinstance(sonic, str) else list(dict.fromkeys(sonic)),
            "density": density,
            "surveys": tables.surveys(surveys),
            "water_depth_m": water_depth_m,
            "replacement_velocity": replacement_velocity,
            "upscale": upscale,
            "upscale_m": upscale_m,
            "inline": inline,
            "crossline": crossline,
            "inline_byte": inline_byte,
            "crossline_byte": crossline_byte,
            "interval_ms": interval_ms,
            "wavelet": wavelet,
            "wavelet_length_s": wavelet_length_s,
            "frequency_hz": frequency_hz,
            "corners_hz": corners_hz,
            "max_shift_ms": max_shift_ms,
            "max_phase_deg": max_phase_deg,
            "radius": radius,
            "window_s": window_s,
            "fixed_position": fixed_position,
        }
        settings = plain(tables.reading(reading))
        _native.tie(inputs[0].native, seismic, settings, plain(options), result.folder, overwrite, Caller())
    return result
