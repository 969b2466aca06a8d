"""Scoring one of a table's wells at a time, into columns that are known beforehand, as a server or a cluster needs."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from . import _errors as errors
from ._caller import Caller
from ._model import Model
from ._native import USUAL_NULLS

ERROR, WARNINGS = "WELLSONIC_ERROR", "WELLSONIC_WARNINGS"
# These columns say what a file's header would.
SITE = ["WATER_DEPTH_M", "KB_M", "GROUND_M", "CASING_SHOE_M", "LATITUDE_DEG", "LONGITUDE_DEG"]
FORMATION = "FORMATION"
# In place of `Caller.advice`, for users who cannot pass a keyword.
Advice = Callable[[str, str], str]


class _Collector(Caller):
    """Python's own warnings would reach nobody from a worker, and are shared among its threads."""

    def __init__(self, threads: int | None, advice: Advice | None) -> None:
        super().__init__(threads)
        self.warnings: list[str] = []
        self._advice = advice

    def warn(self, severity: str, code: str, text: str) -> None:
        self.warnings.append(text)

    def advice(self, setting: str, keyword: str) -> str:
        return self._advice(setting, keyword) if self._advice else keyword


class WellScorer:
    """Making one raises what would otherwise fail every well.

    Attributes:
        columns: The new ones, each with its type as Spark and MLflow both spell it.
    """

    def __init__(
        self, model: Model, options: Mapping[str, Any], threads: int | None = None, advice: Advice | None = None
    ) -> None:
        self.model, self._options, self._threads, self._advice = model, options, threads, advice
        _, filled = model._fill([], _Collector(1, None), "cpu", options, is_one_of_many=True)
        self.columns = dict(filled["new_curves"]) | {ERROR: "string", WARNINGS: "string"}

    def scored(self, rows: pd.DataFrame, well: str) -> pd.DataFrame:
        """The new columns on the index of `rows`, whose column `well` has one name throughout.

        A well that fails has the cause in every row, and nothing else. Warnings stand in its first row.
        """
        options, caller, name = self._options, _Collector(self._threads, self._advice), rows[well].iloc[0]
        try:
            if pd.isna(name) or not str(name).strip():
                raise errors.DataError(f"these rows have no {well}")
            logs = rows.reset_index(drop=True)
            logs.attrs = {"sites": {str(name): _site(logs)}}
            if self.model.takes_tops and options.get("tops") is None:
                options = {**options, "tops": _tops(logs, well, options)}
            found = self.model._predict({str(name): logs}, False, caller, "cpu", options, True)
            table = pd.DataFrame(found).set_axis(rows.index)
        except (errors.DataError, errors.InternalError) as error:
            table = pd.DataFrame({ERROR: str(error)}, index=rows.index)
        table[WARNINGS] = ["\n".join(caller.warnings) or None] + [None] * (len(rows) - 1)
        table = table.reindex(columns=list(self.columns))
        return table.assign(**{name: _typed(table[name], kind) for name, kind in self.columns.items()})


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
