"""Evaluating stored models."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from . import _native, _wells
from ._caller import Caller
from ._keywords import Reading
from ._model import Device, Model, as_model
from ._runs import Result
from ._scores import confusion_matrices, main_figures
from ._settings import plain, side_tables
from ._wells import Wells

if TYPE_CHECKING:
    from ._settings import Unpack

_TEST_COLUMNS = ["target", "a", "b", "mean_difference", "median_difference", "statistic", "p_value"]


@dataclass
class Request:
    models: list[_native.Model]
    wells: list[Any]
    reading: dict[str, Any]
    gate: dict[str, Any]
    out: Path
    overwrite: bool
    device: str


class Evaluation(Result):
    """What `evaluate` gives. In a notebook it shows its report.

    Attributes:
        folder: It has `report.html`, `evaluation.json` and `evaluation.csv`.
        failures: A sentence for each limit that is not kept, and for each well that could not be evaluated.
    """

    failures: list[str]

    @cached_property
    def _stored(self) -> Any:
        return json.loads((self.folder / "evaluation.json").read_text(encoding="utf-8"))

    @property
    def passed(self) -> bool:
        """Whether the first model keeps every limit, and every well could be evaluated."""
        return not self.failures

    @property
    def summary(self) -> dict[str, dict[str, float]]:
        """The first model's mean figures over wells: `summary["DTC"]["rmse"]`."""
        return dict(self._stored["summary"])

    @property
    def confusion(self) -> dict[str, pd.DataFrame]:
        """By each target that is a class, the rows of each measured label (down) by the first model's."""
        return confusion_matrices(self._stored)

    @cached_property
    def metrics(self) -> pd.DataFrame:
        """A row for each model, well and target, with `rmse`, `mae`, `bias`, `coverage` and others in its unit."""
        rows = [{"model": model["name"], **well} for model in self._stored["models"] for well in model["wells"]]
        return pd.DataFrame(rows).drop(columns=["formations", "fold", "confusion", "aided_by"], errors="ignore")

    @cached_property
    def formations(self) -> pd.DataFrame:
        """A row for each model, target and formation, with the mean figures over wells. It needs `tops`."""
        rows = []
        for model in self._stored["models"]:
            for target, formations in model["formations"].items():
                labels = {"model": model["name"], "target": target}
                rows += [labels | {"formation": name} | figures for name, figures in formations.items()]
        return pd.DataFrame(rows) if rows else pd.DataFrame(columns=["model", "target", "formation"])

    @cached_property
    def tests(self) -> pd.DataFrame:
        """A row for each target and pair of models, with the paired test of their wells' RMSEs, `a` minus `b`."""
        targets = (self._stored["comparison"] or {}).get("targets", {})
        rows = [{"target": target, **test} for target, own in targets.items() for test in own["tests"]]
        return pd.DataFrame(rows, columns=_TEST_COLUMNS)

    @cached_property
    def drift(self) -> pd.DataFrame:
        """A row for each well and input log, as `Prediction.drift` has."""
        return pd.DataFrame(self._stored["drift"]["wells"])

    def __repr__(self) -> str:
        errors = main_figures(self.summary)
        return f"<wellsonic.Evaluation in {self.folder}: {'; '.join([errors, *self.failures])}>"


def evaluate(
    wells: Wells,
    model: Model | _wells.Path | Sequence[Model | _wells.Path] | None = None,
    out: _wells.Path | None = None,
    *,
    max_rmse: Mapping[str, float] | None = None,
    min_coverage: Mapping[str, float] | None = None,
    min_accuracy: Mapping[str, float] | None = None,
    max_drift: Mapping[str, float] | None = None,
    overwrite: bool = False,
    device: Device = "auto",
    threads: int | None = None,
    **reading: "Unpack[Reading]",
) -> Evaluation:
    """Measure the errors of stored models in wells that have measurements, as `wellsonic evaluate` does.

    Args:
        wells: Anything that `wellsonic.read` takes, and with its keyword arguments. `tops` gives errors by formation.
        model: A model or anything that `load` takes; or a list of those, which are compared on the same rows.
        out: The folder to write. If None it is temporary.
        max_rmse: By target, the largest mean of the wells' RMSEs with which the first model has `passed`.
        min_coverage: Likewise the least share of measurements between P10 and P90, from 0 to 1.
        min_accuracy: Likewise the least mean of the wells' accuracies, for a class.
        max_drift: By input log, the largest mean size of the wells' shifts. It needs no measurement of a target.
        overwrite: Replace the evaluation in `out`.
        device: Where networks run. A GPU needs a build with `wgpu`.
        threads: All cores if None.

    Raises:
        ConfigError: A limit is on a target that the models do not all predict.
        DataError: No well has both a measurement and a prediction.
    """
    models = list(model) if isinstance(model, Sequence) and not isinstance(model, str) else [model]
    natives = [as_model(own)._native for own in models]
    gate = plain(
        {"max_rmse": max_rmse, "min_coverage": min_coverage, "min_accuracy": min_accuracy, "max_drift": max_drift}
    )
    evaluation = Evaluation(out)
    with side_tables() as tables:
        inputs, settings = [own.native for own in _wells.inputs(wells)], plain(tables.reading(reading))
        request = Request(natives, inputs, settings, gate, evaluation.folder, overwrite, device)
        evaluation.failures = _native.evaluate(request, Caller(threads))
    return evaluation
