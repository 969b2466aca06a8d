"""Predict the sonic logs (DTC, DTS) that a well lacks from the logs it has.

>>> import wellsonic
>>> table = wellsonic.load().predict("a.las")  # doctest: +SKIP
>>> run = wellsonic.train("best", wells="wells/")  # doctest: +SKIP

A well may be a path, a `lasio.LASFile`, a welly well or a `pandas.DataFrame`. The results are those of the programs
`wellsonic` and `wellsonic-infer`, which come with this package.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._epoch import Epoch
from ._errors import (
    ConfigError,
    DataError,
    DataWarning,
    DeviceError,
    DivergedError,
    FileError,
    InternalError,
    MissingFileError,
    ModelError,
    StoppedError,
    WellsonicError,
    WellsonicWarning,
)
from ._native import VERSION

if TYPE_CHECKING:
    from ._evaluate import Evaluation, evaluate
    from ._model import Model, Prediction, load
    from ._reading import read
    from ._runs import Run, adapt, train
    from ._sklearn import SonicRegressor as SonicRegressor
    from ._tie import Tie, tie

__version__: str = VERSION
__all__ = [
    "ConfigError",
    "DataError",
    "DataWarning",
    "DeviceError",
    "DivergedError",
    "Epoch",
    "Evaluation",
    "FileError",
    "InternalError",
    "MissingFileError",
    "Model",
    "ModelError",
    "Prediction",
    "Run",
    "StoppedError",
    "Tie",
    "WellsonicError",
    "WellsonicWarning",
    "adapt",
    "evaluate",
    "load",
    "read",
    "tie",
    "train",
]

# These are imported on first use: the programs start without pandas, and only the estimator needs scikit-learn.
_HOMES = {
    "Evaluation": "_evaluate",
    "evaluate": "_evaluate",
    "Model": "_model",
    "Prediction": "_model",
    "load": "_model",
    "read": "_reading",
    "Run": "_runs",
    "adapt": "_runs",
    "train": "_runs",
    "SonicRegressor": "_sklearn",
    "Tie": "_tie",
    "tie": "_tie",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'wellsonic' has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
