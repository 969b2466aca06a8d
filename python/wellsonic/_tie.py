"""Well ties."""

import json
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING

import pandas as pd

from . import _native, _wells
from ._caller import Caller
from ._errors import DataError
from ._keywords import Surveys, Tying
from ._runs import Result
from ._settings import explaining, plain, side_tables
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


@explaining(Tying, Surveys)
def tie(
    well: Wells,
    seismic: Path,
    out: Path | None = None,
    *,
    overwrite: bool = False,
    **options: "Unpack[Tying]",
) -> Tie:
    """Make a synthetic seismogram from a well and tie it to seismic, as `wellsonic tie` does.

    Each keyword argument is the flag of that name, and has its default. Checkshots and a deviation survey may be
    DataFrames, with headings such as `md_m` and `twt_s`.

    Args:
        well: One well, in any form that `wellsonic.read` takes, and with its keyword arguments. To tie a prediction,
            pass `model.predict(well, keep_logs=True)` and `sonic="DTC_PRED"`.
        seismic: Post-stack SEG-Y.
        out: The folder to write. If None it is temporary.

    Raises:
        DataError: An input cannot be read, or the logs and the seismic do not overlap.
    """
    inputs = _wells.inputs(well)
    if len(inputs) > 1:
        raise DataError(f"a tie takes one well, not {len(inputs)}")
    result = Tie(out)
    water_depth_m = options.pop("water_depth_m") if isinstance(options.get("water_depth_m"), Real) else None
    with side_tables() as tables:
        settings, tying = tables.divided(options, Tying)
        sonic = tying.get("sonic", [])
        tying["sonic"] = [sonic] if isinstance(sonic, str) else list(dict.fromkeys(sonic))
        tying |= plain({"water_depth_m": water_depth_m})
        _native.tie(inputs[0].native, seismic, settings, tying, result.folder, overwrite, Caller())
    return result
