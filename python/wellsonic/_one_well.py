"""Scoring one of a table's wells at a time, into columns that are known beforehand, as a server or a cluster needs."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from . import _errors as errors
from ._caller import Caller
from ._model import Model, asked_targets
from ._native import USUAL_NULLS

ERROR, WARNINGS = "WELLSONIC_ERROR", "WELLSONIC_WARNINGS"
# These columns say what a file's header would.
SITE = ["WATER_DEPTH_M", "KB_M", "GROUND_M", "CASING_SHOE_M", "LATITUDE_DEG", "LONGITUDE_DEG"]
FORMATION = "FORMATION"
_DERIVED = ["VP", "VS", "VPVS", "AI", "SI", "PR", "YMOD", "KMOD", "GMOD"]


def new_columns(model: Model, options: Mapping[str, Any]) -> dict[str, str]:
    """Each with its type, as Spark and MLflow both spell it."""
    has_checkshots = options.get("checkshots") is not None
    columns: dict[str, str] = {}
    for target in asked_targets(options) or model.targets:
        if target in model.classes:
            columns |= {f"{target}_PRED": "string", f"{target}_FILL": "string", f"{target}_PROB": "double"}
        else:
            columns |= {f"{target}_{ending}": "double" for ending in ("PRED", "FILL", "P10", "P90")}
        columns[f"{target}_FLAG"] = "long"
        if target not in model.classes and (has_checkshots or options.get("calibrate")):
            columns |= {f"{target}_FILL_P10": "double", f"{target}_FILL_P90": "double"}
    if has_checkshots:
        columns |= {"DTC_CAL": "double", "TWT": "double"}
    if options.get("derived"):
        columns |= {f"{name}_FILL": "double" for name in _DERIVED}
    return columns | {ERROR: "string", WARNINGS: "string"}


class _Collector(Caller):
    """Python's own warnings would reach nobody from a worker, and are shared among its threads."""

    def __init__(self, threads: int | None) -> None:
        super().__init__(threads)
        self.warnings: list[str] = []

    def warn(self, severity: str, code: str, text: str) -> None:
        self.warnings.append(text)


def check_options(model: Model, options: Mapping[str, Any]) -> None:
    """Raises now what would otherwise fail every well."""
    model._fill([], _Collector(1), "cpu", options, is_one_of_many=True)


def scored(
    model: Model, rows: pd.DataFrame, well: str, threads: int | None, options: Mapping[str, Any]
) -> pd.DataFrame:
    """The `new_columns` on the index of `rows`, whose column `well` has one name throughout.

    A well that fails has the cause in every row, and nothing else. Warnings stand in its first row.
    """
    columns, caller, name = new_columns(model, options), _Collector(threads), rows[well].iloc[0]
    try:
        if pd.isna(name) or not str(name).strip():
            raise errors.DataError(f"these rows have no {well}")
        logs = rows.reset_index(drop=True)
        logs.attrs = {"sites": {str(name): _site(logs)}}
        if model.takes_tops and options.get("tops") is None:
            options = {**options, "tops": _tops(logs, well, options)}
        found = model._predict({str(name): logs}, False, caller, "cpu", options, True)
        table = pd.DataFrame(found).set_axis(rows.index)
    except (errors.DataError, errors.InternalError) as error:
        table = pd.DataFrame({ERROR: str(error)}, index=rows.index)
    table[WARNINGS] = ["\n".join(caller.warnings) or None] + [None] * (len(rows) - 1)
    table = table.reindex(columns=list(columns))
    return table.assign(**{name: _typed(table[name], kind) for name, kind in columns.items()})


def _site(rows: pd.DataFrame) -> dict[str, float]:
    site = {}
    for column in (column for column in rows if column.upper() in SITE):
        cells = rows[column].dropna()
        values = pd.to_numeric(cells[~cells.isin(USUAL_NULLS)], errors="coerce")
        if values.hasnans:
            raise errors.DataError(f"its {column} is not a number")
        if len(values):
            site[column.lower()] = float(values.median())
    return site


def _tops(rows: pd.DataFrame, well: str, options: Mapping[str, Any]) -> pd.DataFrame | None:
    """A table of tops may name the formation at every depth. Its depths are in the unit of the well's."""
    columns = {column.upper(): column for column in rows}
    if FORMATION not in columns or "DEPTH" not in columns:
        return None
    tops = rows[[well, columns[FORMATION], columns["DEPTH"]]].dropna().sort_values(columns["DEPTH"])
    unit = {str(name).upper(): unit for name, unit in (options.get("units") or {}).items()}.get("DEPTH", "m")
    return tops.set_axis(["well", "formation", f"top_md ({unit})"], axis=1) if len(tops) else None


def _typed(values: pd.Series, kind: str) -> pd.Series:
    if kind != "string":
        return values.astype("Int64" if kind == "long" else float)
    # The labels of a class may be codes.
    texts = [f"{value:.15g}" if isinstance(value, float) else value for value in values]
    return pd.Series(
        [text if is_known and text else None for text, is_known in zip(texts, values.notna())], values.index, object
    )
