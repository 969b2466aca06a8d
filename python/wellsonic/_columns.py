"""A column of a DataFrame as the native code takes it: numbers, or text."""

from typing import Any

import numpy as np
import pandas as pd

Column = tuple[str, str, str, bytes | list[str]]


def as_column(name: object, unit: object, description: object, values: Any) -> Column:
    series = pd.Series(values).infer_objects()
    cells: bytes | list[str]
    if series.dtype == np.float32:
        # By way of its shortest text, as from a file: 2.45, and not 2.450000047683716.
        cells = series.to_numpy().astype(str).astype(np.float64).tobytes()
    elif pd.api.types.is_numeric_dtype(series) and not pd.api.types.is_complex_dtype(series):
        cells = series.to_numpy(dtype=np.float64, na_value=np.nan).tobytes()
    else:
        cells = ["" if is_null else str(cell) for cell, is_null in zip(series, series.isna())]
    return str(name), as_text(unit), as_text(description), cells


def as_text(value: object) -> str:
    return "" if value is None or value != value else str(value)
