"""Keyword arguments as the settings of a config."""

import math
import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np
import pandas as pd

from . import _native
from ._caller import Caller
from ._columns import as_column
from ._errors import ConfigError

if TYPE_CHECKING:
    from typing_extensions import Unpack as Unpack


class Reading(TypedDict, total=False):
    """The keyword arguments that say how wells are read. `wellsonic.read` explains each."""

    curves: Mapping[str, str | Sequence[str]]
    units: Mapping[str, str]
    tops: str | os.PathLike[str] | pd.DataFrame | Mapping[str, float] | None
    water_depth_m: float | str | os.PathLike[str] | Mapping[str, float] | None
    sites: str | os.PathLike[str] | pd.DataFrame | Mapping[str, Mapping[str, Any]] | None
    bad_intervals: str | os.PathLike[str] | pd.DataFrame | None
    curves_by_well: str | os.PathLike[str] | pd.DataFrame | Mapping[str, Mapping[str, str]] | None
    columns: Mapping[str, str | int]
    one_well: bool
    nulls: Sequence[float]
    neutron_matrix: str
    sheets: str | Sequence[str]
    tops_sheet: str
    section: int
    decimal: str
    encoding: str
    extra_columns: bool


# The tables that have one row for each well.
_BY_WELL = ("sites", "curves_by_well")

# A path's bytes that are not UTF-8: as Python holds them, and as a config does.
_BYTES_AS_TEXT = {0xDC00 + byte: 0xF700 + byte for byte in range(0x80, 0x100)}


def _plain(key: str, value: object) -> Any:
    """In Python's own types. `key` is for messages."""
    if isinstance(value, (np.generic, np.ndarray, pd.Index)):
        value = value.tolist()
    if isinstance(value, (str, os.PathLike)):
        return os.fspath(value).translate(_BYTES_AS_TEXT)
    if isinstance(value, Mapping):
        return {str(name): _plain(key, own) for name, own in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(key, own) for own in value]
    if isinstance(value, float) and not math.isfinite(value):
        raise ConfigError(f"{key} is NaN or infinite")
    if value is None or isinstance(value, (int, float)):
        return value
    raise TypeError(f"a setting must be a number, text, a path, a list or a dict, not {type(value).__name__}")


def _as_text(label: object) -> object:
    """A DataFrame's columns may be called by numbers."""
    return str(label) if isinstance(label, (int, np.integer)) else label


def plain(settings: Mapping[str, Any]) -> dict[str, Any]:
    """As the native code takes them, and without those that are None."""
    return {key: _plain(key, value) for key, value in settings.items() if value is not None}


def by_key(sections: Mapping[str, Any]) -> dict[str, Any]:
    """`{"training": {"max_epochs": 3}}` as `{"training.max_epochs": 3}`, so that it overrides that key alone."""
    flat = {}
    for name, value in sections.items():
        if isinstance(value, Mapping) and value:
            flat.update({f"{name}.{key}": own for key, own in by_key(value).items()})
        else:
            flat[name] = value
    return flat


class SideTables:
    """Tables in memory, such as tops, as Parquet files, which keep their types, and last as long as a call does."""

    def __init__(self, folder: str) -> None:
        self._folder = Path(folder)

    def path_of(self, name: str, table: Any) -> Any:
        """A DataFrame is written to a file. Anything else is given back."""
        if not isinstance(table, pd.DataFrame):
            return table
        path = self._folder / f"{name}.parquet"
        has_names = name in _BY_WELL and table.index.nlevels == 1 and table.index.inferred_type == "string"
        table = table.rename_axis("well") if has_names and table.index.name is None else table
        if any(level is not None for level in table.index.names):
            table = table.reset_index(allow_duplicates=True)
        # A header of two rows gives each column its name and its unit.
        labels = [own if isinstance(own, tuple) and len(own) == 2 else (own, None) for own in table.columns]
        columns = [as_column(heading, unit, None, table.iloc[:, at].array) for at, (heading, unit) in enumerate(labels)]
        _native.write_table(columns, path, Caller(1))
        return path

    def reading(self, options: Reading) -> dict[str, Any]:
        """The `[data]` keys that these options stand for."""
        if unknown := set(options) - set(Reading.__annotations__):
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        data: dict[str, Any] = {key: value for key, value in options.items() if value is not None}
        for key, columns in (("tops", ["formation", "top_md_m"]), ("water_depth_m", ["well", "water_depth_m"])):
            table = data.get(key)
            if isinstance(table, (Mapping, pd.Series)):
                table = pd.DataFrame(list(table.items()), columns=columns)
            data[key] = self.path_of(key, table)
        for key in _BY_WELL:
            if isinstance(table := data.get(key), Mapping):
                table = pd.DataFrame.from_dict(dict(table), orient="index").rename_axis("well")
            data[key] = self.path_of(key, table)
        data["bad_intervals"] = self.path_of("bad_intervals", data.get("bad_intervals"))
        data["columns"] = {role: str(heading) for role, heading in data.get("columns", {}).items()} or None
        if "sheets" in data:
            sheets = data["sheets"]
            data["sheets"] = [str(sheet) for sheet in ([sheets] if isinstance(sheets, (str, int)) else sheets)]
        for key in ("curves", "units"):
            data[key] = {str(name).upper(): _as_text(value) for name, value in data.get(key, {}).items()} or None
        return by_key({"data": data})

    def surveys(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """The options for checkshots and deviation surveys, as the native code takes them."""
        return plain({key: self.path_of(key, value) for key, value in options.items()})

    def are_written(self) -> bool:
        return any(self._folder.iterdir())


@contextmanager
def side_tables() -> Iterator[SideTables]:
    with tempfile.TemporaryDirectory(prefix="wellsonic-") as folder:
        yield SideTables(folder)
