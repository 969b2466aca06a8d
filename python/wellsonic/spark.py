"""Scoring a Spark DataFrame by well. It needs PySpark 4 or later, and this package on every worker."""

from typing import TYPE_CHECKING

import pyarrow as pa
from pyspark.sql import DataFrame, types

from . import _one_well
from ._errors import DataError
from ._keywords import Scoring, Surveys
from ._model import Model, as_model
from ._settings import explaining
from ._wells import Path

if TYPE_CHECKING:
    from ._settings import Unpack

__all__ = ["predict"]

_SPARK_TYPES = {"double": types.DoubleType(), "long": types.LongType(), "string": types.StringType()}
_ARROW_TYPES = {"double": pa.float64(), "long": pa.int64(), "string": pa.string()}


@explaining(Scoring, Surveys)
def predict(
    wells: DataFrame,
    model: Model | Path | None = None,
    *,
    well: str = "WELL",
    threads: int = 1,
    **options: "Unpack[Scoring]",
) -> DataFrame:
    """Add a model's curves to a table of wells, with the numbers that `wellsonic-infer` gives.

    Each well goes to one task through Arrow, so it must fit in that task's memory. Nothing runs until an action does.

    Args:
        wells: A row for each well and depth, in any order. Columns such as `WATER_DEPTH_M` give a well's site.
        model: A model, or anything that `wellsonic.load` takes. It is sent to the workers.
        well: The column that names the wells.
        threads: For each task.

    Returns:
        The table's own columns as they were, and then those of `Model.predict`. A well that fails has nulls there,
        and the cause in `WELLSONIC_ERROR`. `WELLSONIC_WARNINGS` has each well's warnings in one of its rows.
        A side table such as `sites` may be a pandas DataFrame, or a file that every worker can read.

    Raises:
        DataError: The table lacks the column `well`, or has one of the new ones already.
    """
    names = {name.upper(): name for name in wells.columns}
    if well.upper() not in names:
        raise DataError(f"the table has no column {well}; pass the one that names its wells as `well`")
    well = names[well.upper()]
    options["curves"] = {**(options.get("curves") or {}), "WELL": well}
    scorer = _one_well.WellScorer(as_model(model), options, threads)
    if taken := [names[name.upper()] for name in scorer.columns if name.upper() in names]:
        raise DataError(f"the table has {', '.join(taken)} already; drop or rename them")
    readable = [field.name for field in wells.schema if isinstance(field.dataType, types.AtomicType)]

    def score(table: pa.Table) -> pa.Table:
        rows = table.select(readable).to_pandas().assign(**{well: table[well].cast(pa.string()).to_pandas()})
        found = scorer.scored(rows, well)
        for name, kind in scorer.columns.items():
            table = table.append_column(name, pa.array(found[name], _ARROW_TYPES[kind], from_pandas=True))
        return table

    new_fields = [types.StructField(name, _SPARK_TYPES[kind]) for name, kind in scorer.columns.items()]
    return wells.groupBy(f"`{well}`").applyInArrow(score, types.StructType(wells.schema.fields + new_fields))
