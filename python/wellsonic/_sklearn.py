"""An estimator for scikit-learn."""

import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.metrics import r2_score
from sklearn.utils.validation import check_is_fitted

from ._errors import DataError
from ._keywords import Reading
from ._model import Device
from ._reading import read
from ._runs import train
from ._settings import by_key
from ._wells import Path


def _as_frame(y: Any) -> pd.DataFrame:
    """Columns of floats, with NaN for any kind of null."""
    frame = pd.DataFrame(y)
    try:
        return pd.DataFrame(frame.astype("Float64").to_numpy(float, na_value=np.nan), columns=frame.columns)
    except (TypeError, ValueError) as error:
        raise DataError(f"y must hold numbers: {error}") from error


def _name_and_unit(label: object, table: Any, default: str = "DTC") -> tuple[str, str]:
    if not isinstance(label, str):
        return default, ""
    if bracketed := re.fullmatch(r"\s*(.+?)\s*[(\[](.+)[)\]]\s*", label):
        return bracketed[1], bracketed[2]
    return label, getattr(table, "attrs", {}).get("units", {}).get(label, "")


def _per_standard_unit(name: str, unit: str | None, values: pd.Series) -> float:
    """How many of `unit` make the unit in which a model predicts. Only standard curves are converted."""
    own = values.dropna()[lambda kept: kept != 0].to_numpy()
    if not unit or not len(own):
        return 1.0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            standard = read(pd.DataFrame({name: own}), standard=True, units={name: unit})
        except DataError:
            return 1.0
    ratios = [own / standard[column].to_numpy() for column in standard.columns]
    # A velocity comes with its slowness.
    return float(np.nanmedian(min(ratios, key=lambda ratio: np.nanstd(ratio) / np.nanmean(ratio))))


class SonicRegressor(RegressorMixin, BaseEstimator):
    """Any wellsonic model as a scikit-learn regressor.

    A row of `X` is one depth of one well. The models look at neighbouring depths, so `X` needs the depth and the well's
    name among its columns or in its index. Split it by well, as `LeaveOneGroupOut` does: rows shuffled at random would
    be scored beside their own neighbours. `X` and `y` may hold NaN.

    Args:
        config: A TOML file, the name of a preset, or a dict of a config's sections. Its own validation is not run.
        settings: Overrides of the config: `{"training.max_epochs": 30}`.
        target: The standard name of `y`, or of each of its columns. The default is their own names, or else DTC.
        columns: The names of the columns of `X`, if it is an array.
        reading: The keyword arguments of `wellsonic.read`, such as `{"units": {"DEPTH": "ft"}}`.
        device: Where networks run.
        threads: All cores if None.

    Attributes:
        model_: The fitted `Model`, which also gives intervals and flags, and can be saved.
    """

    def __init__(
        self,
        config: Path | Mapping[str, Any] = "best",
        *,
        settings: Mapping[str, Any] | None = None,
        target: str | Sequence[str] | None = None,
        columns: Sequence[str] | None = None,
        reading: Reading | None = None,
        device: Device = "auto",
        threads: int | None = None,
    ) -> None:
        self.config = config
        self.settings = settings
        self.target = target
        self.columns = columns
        self.reading = reading
        self.device = device
        self.threads = threads

    def _frame(self, X: Any) -> pd.DataFrame:
        if isinstance(X, pd.DataFrame):
            return X
        if self.columns is None:
            raise DataError("X must be a DataFrame, or else `columns` must name the columns of the array")
        return pd.DataFrame(np.asarray(X), columns=list(self.columns)).infer_objects()

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> "SonicRegressor":
        """Fit one model to all of `X`.

        `predict` gives the unit of `y`. That is the one in its name, as in `DT (us/m)`, or in its `attrs["units"]`;
        or else the standard one, which is us/ft for a sonic.
        """
        logs, measured = self._frame(X), _as_frame(y)
        if len(measured) != len(logs):
            raise DataError(f"X has {len(logs)} rows, but y has {len(measured)}")
        own_names, units = zip(*(_name_and_unit(label, y) for label in measured.columns))
        names = [self.target] if isinstance(self.target, str) else list(self.target or own_names)
        self.targets_ = [name.upper() for name in names]
        if len(set(self.targets_)) != measured.shape[1]:
            raise DataError(f"y has {measured.shape[1]} column(s), so `target` must name as many")
        if leaked := [column for column in logs.columns if _name_and_unit(column, X, "")[0].upper() in self.targets_]:
            raise DataError(f"X holds the target {leaked[0]}; drop that column")
        wells = logs.assign(**{name: measured.iloc[:, at].to_numpy() for at, name in enumerate(self.targets_)})
        # Another sonic in X must not fill the gaps of y, and the unit of y is never a matter of guessing.
        reading = self._reading()
        reading["curves"] = {**(reading.get("curves") or {}), **{name: name for name in self.targets_}}
        stated = {name: unit for name, unit in zip(self.targets_, units) if unit}
        sonics = [name for name in self.targets_ if name in ("DT", "DTC", "DTCO", "AC", "DTS", "DTSM")]
        reading["units"] = {**(reading.get("units") or {}), **dict.fromkeys(sonics, "us/ft"), **stated}
        self._to_own_units = [_per_standard_unit(name, stated.get(name), wells[name]) for name in self.targets_]
        ours = {"data.targets": self.targets_, "validation.scheme": "none", "validation.final_model": True}
        settings = by_key(self.settings or {}) | ours
        if sample_weight is not None:
            weights = _as_frame(sample_weight)
            if weights.shape != (len(logs), 1):
                raise DataError(f"X has {len(logs)} rows, but sample_weight has the shape {np.shape(sample_weight)}")
            wells["SAMPLE_WEIGHT"], settings["data.sample_weight"] = weights.to_numpy()[:, 0], "SAMPLE_WEIGHT"
        run = train(
            self.config, wells, settings=settings, device=self.device, threads=self.threads, progress=False, **reading
        )
        self.model_ = run.model
        self.n_features_in_ = logs.shape[1]
        self.feature_names_in_ = np.asarray(logs.columns, dtype=object)
        self._is_flat = np.ndim(y) == 1
        return self

    def _reading(self) -> Reading:
        return self.reading.copy() if self.reading else {}

    def _check_columns(self, logs: pd.DataFrame) -> None:
        """A model that can do without a log would take a misspelt one for missing."""
        lacking = [name for name in self.feature_names_in_ if name not in logs.columns]
        unseen = [name for name in logs.columns if name not in list(self.feature_names_in_)]
        if lacking or unseen:
            raise DataError(
                f"X must have the columns that it had in fit, but it lacks {lacking} and adds {unseen}; "
                "give a log that was not run as a column of NaN"
            )

    def predict(self, X: Any) -> np.ndarray:
        """For each row, or NaN where the inputs are missing. `X` has the columns that it had in `fit`."""
        check_is_fitted(self)
        logs = self._frame(X)
        self._check_columns(logs)
        with warnings.catch_warnings():
            # `fit` told the model which column is the target, and X rightly lacks it.
            warnings.filterwarnings("ignore", f".*no curve is called ({'|'.join(map(re.escape, self.targets_))}),")
            table = self.model_.predict(logs, device=self.device, threads=self.threads, **self._reading())
        predicted = table.reindex(columns=[f"{target}_PRED" for target in self.targets_]).to_numpy()
        # A pickle of an older release has no factors.
        predicted = predicted * getattr(self, "_to_own_units", 1.0)
        return predicted[:, 0] if self._is_flat else predicted

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """R2 over the rows that have both a measurement and a prediction."""
        predicted, measured = _as_frame(self.predict(X)).to_numpy(), _as_frame(y).to_numpy()
        if predicted.shape != measured.shape:
            raise DataError(f"y has the shape {measured.shape}, but the predictions have {predicted.shape}")
        both = ~np.isnan(predicted - measured).any(axis=1)
        weights = None if sample_weight is None else np.asarray(sample_weight)[both]
        return float(r2_score(measured[both], predicted[both], sample_weight=weights))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.string = tags.target_tags.multi_output = True
        return tags
