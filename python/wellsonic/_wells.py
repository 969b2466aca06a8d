"""Wells on their way to the native code, and tables on their way back."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from . import _native
from ._caller import Caller
from ._columns import Column, as_column, as_text
from ._errors import DataError
from ._settings import plain

Path = str | os.PathLike[str]
# A path, a folder or a glob; a lasio.LASFile; a welly Well; a DataFrame; a list of those, or a dict of them by name.
Wells = Any


@dataclass
class Input:
    """One file, or one thing in memory."""

    name: str
    native: Any
    # That of a DataFrame, which results are given on.
    index: pd.Index | None = None
    # Its key, if it came in a dict. Results go under that, and not under the name in its header.
    key: str | None = None


def is_one(wells: Wells) -> bool:
    return isinstance(wells, (str, os.PathLike, pd.DataFrame)) or _is_lasio(wells) or _is_welly(wells)


def is_collection(wells: Wells) -> bool:
    """Whether it could name any number of wells, as a folder, a glob or a list can."""
    if isinstance(wells, (str, os.PathLike)):
        return not os.path.isfile(os.path.expanduser(wells))
    return not is_one(wells)


def _is_from(package: str, name: str, thing: object) -> bool:
    """Neither lasio nor welly need be installed."""
    return any(kind.__name__ == name and kind.__module__.split(".")[0] == package for kind in type(thing).__mro__)


def _is_lasio(thing: object) -> bool:
    return _is_from("lasio", "LASFile", thing)


def _is_welly(thing: object) -> bool:
    return _is_from("welly", "Well", thing)


def inputs(wells: Wells) -> list[Input]:
    """Folders and globs are left as they are."""
    if is_one(wells) or not isinstance(wells, Iterable) or isinstance(wells, (bytes, np.ndarray, pd.Series)):
        return [_input(wells, None, "")]
    if isinstance(wells, Mapping):
        found = [replace(_input(well, str(name), ""), key=str(name)) for name, well in wells.items()]
    else:
        found = [_input(well, None, f" {number}") for number, well in enumerate(wells, 1)]
    if not found:
        raise DataError("no wells were given")
    return found


def expanded(wells: Wells, settings: dict[str, Any], caller: Caller) -> list[Input]:
    """As `inputs`, with each file of a folder or a glob on its own."""
    found = []
    for own in inputs(wells):
        if isinstance(own.native, str):
            paths = [os.fspath(path) for path in _native.expand(own.native, settings, caller)]
            found += [Input(path, path, key=own.key if len(paths) == 1 else None) for path in paths]
        else:
            found.append(own)
    if not found:
        raise DataError("no wells were given, only their tops or another side table")
    return found


def _input(well: object, name: str | None, number: str) -> Input:
    if isinstance(well, (str, os.PathLike)):
        path = os.path.expanduser(well)
        return Input(path, path)
    if isinstance(well, pd.DataFrame):
        name = name or str(well.attrs.get("name") or "DataFrame") + number
        return Input(name, (name, _columns_of_frame(well), _headers_of_frame(well)), well.index)
    if _is_lasio(well):
        return _of_lasio(well, name or f"LASFile{number}")
    if _is_welly(well):
        return _of_welly(well, name or _name_in_welly(well) or f"Well{number}")
    raise TypeError(f"a well must be a path, a lasio.LASFile, a welly.Well or a DataFrame, not {type(well).__name__}")


def _columns_of_frame(frame: pd.DataFrame) -> list[Column]:
    """The index counts among the columns if it has a name, or if its numbers could be depths."""
    units, descriptions = frame.attrs.get("units", {}), frame.attrs.get("descriptions", {})
    named: list[tuple[Any, Any]] = []
    for level, name in enumerate(frame.index.names):
        if name is not None and name not in frame.columns:
            named.append((name, frame.index.get_level_values(level)))
    named += [(name, frame.iloc[:, column].array) for column, name in enumerate(frame.columns)]
    if frame.index.names == [None] and pd.api.types.is_float_dtype(frame.index):
        named.append(("DEPTH_INDEX", frame.index))
    # `pd.concat` of a dict of wells leaves their names in a first level that has no name itself.
    has_keys = frame.index.nlevels > 1 and frame.index.names[0] is None
    if has_keys and not any(str(name).upper().startswith(("WELL", "UWI")) for name, _ in named):
        named.append(("WELL", frame.index.get_level_values(0)))
    columns = []
    for name, values in named:
        # A header of two rows gives each column its name and its unit.
        mnemonic, unit = name if isinstance(name, tuple) and len(name) == 2 else (name, units.get(name))
        columns.append(as_column(mnemonic, unit, descriptions.get(name), values))
    return columns


def _headers_of_frame(frame: pd.DataFrame) -> dict[str, Any]:
    """By well. The empty name is a lone well's."""
    headers = {str(well): site for well, site in frame.attrs.get("sites", {}).items()}
    if "site" in frame.attrs:
        headers[""] = frame.attrs["site"]
    return plain(headers)


def _of_lasio(las: Any, name: str) -> Input:
    def lines(section: Any) -> list[tuple[str, ...]]:
        return [tuple(map(as_text, (own.original_mnemonic, own.unit, own.value, own.descr))) for own in section]

    columns = [as_column(curve.original_mnemonic, curve.unit, curve.descr, curve.data) for curve in las.curves]
    return Input(name, (name, columns, lines(las.well), lines(las.params)))


def _of_welly(well: Any, name: str) -> Input:
    curves = {mnemonic: curve for mnemonic, curve in well.data.items() if curve.df.shape[1] == 1}
    if not curves:
        raise DataError(f"{name}: it has no curves")
    first = next(iter(curves.values()))
    if len({as_text(curve.index_units).lower() for curve in curves.values()} - {""}) > 1:
        raise DataError(f"{name}: its curves give depth in different units; bring them to one")
    if all(curve.df.index.equals(first.df.index) for curve in curves.values()):
        index, values = first.df.index, [curve.df.iloc[:, 0].array for curve in curves.values()]
    else:
        try:
            frame = well.df(keys=list(curves))
        except Exception as error:
            raise DataError(
                f"{name}: its curves have different depths, and welly cannot bring them to one basis ({error}); "
                "call its unify_basis() with the depths that you want"
            ) from error
        index, values = frame.index, [frame[mnemonic].array for mnemonic in curves]
    columns = [as_column(index.name or "DEPT", first.index_units, "", index)]
    for (mnemonic, curve), own in zip(curves.items(), values):
        # welly has lasio's numbers on curves of one name.
        columns.append(as_column(mnemonic.split(":")[0], curve.units, curve.description, own))
    header = [_welly_header(well, section) for section in ("Well", "Parameter")]
    return Input(name, (name, columns, *header), index)


def _welly_header(well: Any, section: str) -> list[tuple[str, ...]]:
    """A well that was built by hand may have none."""
    header, fields = getattr(well, "header", None), ["mnemonic", "unit", "value", "descr"]
    if not isinstance(header, pd.DataFrame) or not {"section", *fields} <= set(header.columns):
        return []
    # welly may have brought the depths to another unit than the header's.
    items = header[(header["section"] == section) & ~header["mnemonic"].isin(["STRT", "STOP", "STEP"])]
    return [tuple(map(as_text, item)) for item in items[fields].itertuples(index=False)]


def _name_in_welly(well: Any) -> str | None:
    names = (value for mnemonic, _, value, _ in _welly_header(well, "Well") if mnemonic == "WELL")
    return next(names, "").strip() or None


def _values(cells: bytes | list[str]) -> Any:
    return np.frombuffer(cells, dtype=np.float64).copy() if isinstance(cells, bytes) else np.array(cells, dtype=object)


def _labels(columns: list[Column]) -> list[str]:
    """Curves of one mnemonic are numbered, as in lasio."""
    names = [column[0] for column in columns]
    return [f"{name}:{names[: at + 1].count(name)}" if names.count(name) > 1 else name for at, name in enumerate(names)]


def _is_one_well(table: "_native.Table") -> bool:
    return table["wells"][0][1] is None


def _own_index(table: "_native.Table", label: str | None) -> pd.Index:
    """Depth, or well and depth. `label` is the depth's."""
    columns, depth = table["columns"], table["depth"]
    rows = len(_values(columns[0][3]))
    index = pd.RangeIndex(rows) if depth is None else pd.Index(_values(columns[depth][3]), name=label)
    if _is_one_well(table):
        return index
    names = np.empty(rows, dtype=object)
    for well, own_rows, _ in table["wells"]:
        names[own_rows] = well
    return pd.MultiIndex.from_arrays([names, index], names=["WELL", label])


def _are_equal(a: Any, b: Any) -> bool:
    return len(a) == len(b) and bool(((a == b) | (pd.isna(a) & pd.isna(b))).all())


def _level_with(values: Any, index: pd.Index) -> Any:
    """The name of the index's level that has just these values, if there is one."""
    for level, name in enumerate(index.names):
        if name is not None and _are_equal(index.get_level_values(level).to_numpy(), values):
            return name
    return None


def frame_of(table: "_native.Table", index: pd.Index | None = None, last: int | None = None) -> pd.DataFrame:
    """A table's columns, or only its `last` ones. A depth or a well's name that the index holds is not repeated."""
    columns, depth = table["columns"], table["depth"]
    labels = _labels(columns)
    if index is None:
        index = _own_index(table, None if depth is None else labels[depth])
    data, units, descriptions = {}, {}, {}
    for at, (label, (_, unit, description, cells)) in enumerate(zip(labels, columns)):
        is_wanted = last is None or at >= len(columns) - last
        could_be_index = at == depth or label in index.names or not isinstance(cells, bytes)
        level = _level_with(_values(cells), index) if could_be_index else None
        if level is None and not is_wanted:
            continue
        if level is None:
            data[label] = _values(cells)
        units[level or label], descriptions[level or label] = unit, description
    frame = pd.DataFrame(data, index=index)
    frame.attrs["name"] = table["name"]
    if _is_one_well(table):
        frame.attrs["site"] = table["wells"][0][2]
    else:
        frame.attrs["sites"] = {well: header for well, _, header in table["wells"]}
    frame.attrs["units"] = {label: unit for label, unit in units.items() if unit}
    frame.attrs["descriptions"] = {label: text for label, text in descriptions.items() if text}
    return frame


def frame_from(source: Input, table: "_native.Table", last: int | None = None) -> pd.DataFrame:
    """`frame_of`, on the source's index and under its key."""
    frame = frame_of(table, source.index, last)
    frame.attrs["name"] = source.key or frame.attrs["name"]
    return frame


def stacked(frames: list[pd.DataFrame], by_well: bool) -> pd.DataFrame:
    """Under a first level of the index that names each one's well. A lone frame gets that level only if `by_well`."""
    if len(frames) == 1 and not by_well:
        return frames[0]
    names = Counter(frame.attrs["name"] for frame in frames if "WELL" not in frame.index.names)
    if shared := [name for name, count in names.items() if count > 1]:
        Caller().warn(
            "ChangesNumbers",
            "well-name",
            f"several inputs are called {', '.join(shared)}, so their rows share a WELL in the index; if they are "
            "different wells, pass them in a dict by name",
        )
    units: dict[str, str] = {}
    parts = []
    for frame in frames:
        name, own_units = frame.attrs["name"], frame.attrs["units"]
        for column in frame.columns:
            unit = own_units.get(column, "")
            if units.setdefault(column, unit).lower() != unit.lower():
                raise DataError(
                    f"{column} is in `{unit}` in {name}, but in `{units[column]}` in an earlier well; take the wells "
                    "one at a time, or in standard units"
                )
        parts.append(frame if "WELL" in frame.index.names else pd.concat({name: frame}, names=["WELL"]))
    if len({part.index.nlevels for part in parts}) > 1:
        raise DataError("these wells are indexed in different ways; take them one at a time")
    whole = pd.concat(parts)
    depth_names = {part.index.names[-1] for part in parts}
    depth_units = {frame.attrs["units"].get(frame.index.names[-1], "").lower() for frame in frames}
    if len(depth_names) > 1:
        whole.index = whole.index.set_names("DEPTH", level=-1)
    # Where the wells differ in it, depth has no one unit to state.
    units[str(whole.index.names[-1])] = depth_units.pop() if len(depth_units) == 1 else "mixed"
    whole.attrs = {"units": {column: unit for column, unit in units.items() if unit}, "sites": {}}
    for frame in frames:
        whole.attrs["sites"] |= frame.attrs.get("sites") or {frame.attrs["name"]: frame.attrs.get("site", {})}
    whole.attrs["descriptions"] = _shared_descriptions(frames)
    return whole


def _shared_descriptions(frames: list[pd.DataFrame]) -> dict[str, str]:
    """Those on which all the wells that have the column agree."""
    texts: dict[str, set[str]] = {}
    for frame in frames:
        for column in frame.columns:
            texts.setdefault(column, set()).add(frame.attrs.get("descriptions", {}).get(column, ""))
    return {column: min(own) for column, own in texts.items() if len(own) == 1 and min(own)}


def with_whole_flags(frame: pd.DataFrame) -> pd.DataFrame:
    """Each `_FLAG` column of scoring's as integers, which are nullable only if some well has no prediction."""
    for column in frame.columns:
        if column.endswith("_FLAG") and column.removesuffix("_FLAG") + "_PRED" in frame.columns:
            flags = frame[column]
            if pd.api.types.is_float_dtype(flags) and (flags.dropna() % 1 == 0).all():
                frame[column] = flags.astype("Int64" if flags.hasnans else "int64")
    return frame
