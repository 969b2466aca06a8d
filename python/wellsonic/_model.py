"""Trained models, and their predictions."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from . import _native, _wells
from ._caller import Caller
from ._display import framed
from ._keywords import Scoring, Surveys
from ._settings import explaining, side_tables
from ._wells import Path, Wells

if TYPE_CHECKING:
    from ._settings import Unpack

Device = Literal["auto", "cpu", "gpu"]
_EDIT_COLUMNS = ["well", "curve", "top_md_m", "base_md_m", "cause", "confidence"]
_DRIFT_COLUMNS = ["well", "log", "unit", "shift", "against", "from_training", "tolerance", "has_moved"]


class Prediction(pd.DataFrame):
    """The DataFrame that `Model.predict` gives. In a notebook it shows its log tracks; a part of it is a plain table.

    Attributes:
        report: A whole HTML page with the log tracks, as `wellsonic-infer --report` writes it.
        edits: A row for each stretch in which a measurement was replaced: well, curve, top_md_m, base_md_m and cause.
        drift: A row for each well and input log, with its `shift` from what is expected and whether it `has_moved`.
    """

    _metadata = ["report", "edits", "drift"]
    report: str = ""
    edits: pd.DataFrame = pd.DataFrame(columns=_EDIT_COLUMNS)
    drift: pd.DataFrame = pd.DataFrame(columns=_DRIFT_COLUMNS)

    @property
    def _constructor(self) -> type[pd.DataFrame]:
        return pd.DataFrame

    def _repr_html_(self) -> str:
        return (super()._repr_html_() or "") + framed(self.report)


class Model:
    """A trained model, from `load` or from a run. It can be pickled, and used by several threads at once.

    Attributes:
        name: Its folder, or its name if it is built in.
        checksum: The SHA-256 of its `model.json`, which holds that of its weights.
        inputs: The curves that it can use.
        targets: The curves that it predicts.
        classes: Those of them that are classes.
        categories: The inputs and targets that are labels.
        takes_tops: Whether it uses formation tops.
        training_wells: The names of the wells that it has learnt from.
    """

    def __init__(self, native: _native.Model) -> None:
        self._native = native
        self.name: str = native.name
        self.checksum: str = native.checksum
        self.inputs: list[str] = native.inputs
        self.targets: list[str] = native.targets
        self.classes: list[str] = native.classes
        self.categories: list[str] = native.categories
        self.takes_tops: bool = native.takes_tops
        self.training_wells: list[str] = native.training_wells

    @explaining(Scoring, Surveys)
    def predict(
        self,
        wells: Wells,
        *,
        keep_logs: bool = False,
        device: Device = "auto",
        threads: int | None = None,
        **options: "Unpack[Scoring]",
    ) -> Prediction:
        """Predict the targets of one well or of many, as `wellsonic-infer` does.

        Args:
            wells: Anything that `wellsonic.read` takes, and with its keyword arguments, such as `units` and `tops`.
            keep_logs: Also give the well's own columns.
            device: Where networks run. A GPU needs a build with `wgpu`.
            threads: All cores if None.

        Returns:
            For each target, such as DTC: `DTC_PRED`; `DTC_FILL`, which is the measurement where that is good; `DTC_P10`
            and `DTC_P90`, which are NaN where the inputs are missing; and the integer `DTC_FLAG`. A class has its
            label in `_PRED`, and the probability of that in `_PROB`. The index is as for `wellsonic.read`.
            `attrs` has the `units`, the `provenance`, and by well the curves and the site `used`.

        Raises:
            DataError: A well cannot be read, or lacks the inputs. In a table of several wells that is a warning, so
                long as one of them can be predicted.
        """
        return self._predict(wells, keep_logs, Caller(threads), device, options, False)

    def _fill(
        self, wells: Wells, caller: Caller, device: Device, options: Mapping[str, Any], is_one_of_many: bool
    ) -> "tuple[list[_wells.Input], _native.Filled]":
        if isinstance(targets := options.get("targets"), str):
            options = {**options, "targets": targets.split(",")}
        with side_tables() as side:
            settings, scoring = side.divided(options, Scoring)
            inputs = [] if is_one_of_many and not wells else _wells.expanded(wells, settings, caller)
            natives = [own.native for own in inputs]
            return inputs, self._native.fill(natives, settings, scoring, device, is_one_of_many, caller)

    def _predict(
        self,
        wells: Wells,
        keep_logs: bool,
        caller: Caller,
        device: Device,
        options: Mapping[str, Any],
        is_one_of_many: bool,
    ) -> Prediction:
        inputs, filled = self._fill(wells, caller, device, options, is_one_of_many)
        tables, provenance = filled["tables"], filled["provenance"]
        frames = [_wells.frame_from(inputs[at], table, None if keep_logs else added) for at, table, added in tables]
        whole = _wells.with_whole_flags(_wells.stacked(frames, _wells.is_collection(wells)))
        prediction = Prediction(whole)
        prediction.attrs = whole.attrs | {"provenance": {key[3:].lower(): value for key, value in provenance}}
        prediction.attrs["used"] = filled["used"]
        prediction.report = filled["report"]
        prediction.edits = pd.DataFrame(filled["edits"], columns=_EDIT_COLUMNS)
        prediction.drift = pd.DataFrame(filled["drift"], columns=_DRIFT_COLUMNS)
        return prediction

    def save(self, folder: Path) -> None:
        """Write a model folder, which `load` and `wellsonic-infer --model` take.

        A model that is there is replaced whole.

        Raises:
            FileError: The folder holds anything else, or cannot be written.
        """
        self._native.save(folder, Caller(1))

    def export(self, path: Path, *, overwrite: bool = False) -> None:
        """Write one ONNX graph from a whole well's standard logs to its `_PRED` curves, as `wellsonic export` does.

        The graph's metadata says what its rows must be, and what stays outside it: screening, flags and the band.

        Raises:
            ModelError: A graph cannot hold the whole model.
            FileError: The file exists, or cannot be written.
        """
        self._native.export(path, overwrite, Caller(1))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self.name, self.checksum, *self._native.to_bytes(Caller(1)))

    def __repr__(self) -> str:
        return f"<wellsonic.Model {self.name}: {', '.join(self.targets)} from {', '.join(self.inputs)}>"


def _unpickled(name: str, checksum: str, structure: bytes, weights: bytes) -> Model:
    """Pickles name this function, and hold the two files of a model folder, so later releases open them."""
    return Model(_native.Model.from_bytes(name, checksum, structure, weights, Caller(1)))


def load(model: Path | None = None) -> Model:
    """Load a model.

    Args:
        model: A model folder or a run folder; or else the name of a built-in model: "world", which is the
            default, "world-density" or "north-sea".

    Raises:
        ModelError: It is absent, damaged, or of a newer format.
    """
    return Model(_native.Model.open(model, Caller(1)))


def as_model(model: Model | Path | None) -> Model:
    return model if isinstance(model, Model) else load(model)
