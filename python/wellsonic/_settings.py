"""Keyword arguments as the settings of a config."""

import inspect
import math
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping, Set
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from . import _native
from ._caller import Caller
from ._columns import as_column
from ._errors import ConfigError
from ._keywords import Reading, Surveys

if TYPE_CHECKING:
    from typing_extensions import Unpack as Unpack

_Function = TypeVar("_Function", bound=Callable[..., Any])

# The tables that have one row for each well.
_BY_WELL = ("sites", "curves_by_well")

# A path's bytes that are not UTF-8: as Python holds them, and as a config does.
_BYTES_AS_TEXT = {0xDC00 + byte: 0xF700 + byte for byte in range(0x80, 0x100)}


def _plain(key: str, value: object) -> Any:
    """In Python's own types. `key` is for messages."""
    if isinstance(value, (np.generic, np.ndarray, pd.Index, pd.Series)):
        value = value.tolist()
    if isinstance(value, (str, os.PathLike)):
        return os.fspath(value).translate(_BYTES_AS_TEXT)
    if isinstance(value, Mapping):
        return {str(name): _plain(key, own) for name, own in value.items()}
    if isinstance(value, (list, tuple, Set, Iterator)):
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


def explaining(*keywords: type) -> Callable[[_Function], _Function]:
    """Adds the help of these keyword arguments to a function's docstring."""

    def explain(function: _Function) -> _Function:
        lines = [line for own in keywords for line in inspect.cleandoc(own.__doc__ or "").splitlines()]
        function.__doc__ = "\n    ".join([inspect.cleandoc(function.__doc__ or "") + "\n\nKeyword Args:", *lines])
        return function

    return explain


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

    def reading(self, options: Mapping[str, Any]) -> dict[str, Any]:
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
        if isinstance(data.get("nulls"), (int, float)):
            data["nulls"] = [data["nulls"]]
        if "sheets" in data:
            sheets = data["sheets"]
            data["sheets"] = [str(sheet) for sheet in ([sheets] if isinstance(sheets, (str, int)) else sheets)]
        for key in ("curves", "units"):
            data[key] = {str(name): _as_text(value) for name, value in data.get(key, {}).items()} or None
        return by_key({"data": data})

    def divided(self, options: Mapping[str, Any], keywords: type) -> tuple[dict[str, Any], dict[str, Any]]:
        """The `[data]` keys among `options`, and then its other `keywords`, as the native code takes them."""
        own_keys = set(keywords.__annotations__) - set(Reading.__annotations__)
        own = {key: value for key, value in options.items() if key in own_keys}
        own |= {key: self.path_of(key, value) for key, value in own.items() if key in Surveys.__annotations__}
        return plain(self.reading({key: value for key, value in options.items() if key not in own})), plain(own)

    def are_written(self) -> bool:
        return any(self._folder.iterdir())


@contextmanager
def side_tables() -> Iterator[SideTables]:
    with tempfile.TemporaryDirectory(prefix="wellsonic-") as folder:
        yield SideTables(folder)
