"""Training and adapting."""

import json
import os
import shutil
import tempfile
import weakref
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from . import _native, _wells
from ._caller import Caller, QuietCaller
from ._display import framed
from ._epoch import Progress
from ._errors import ConfigError, ModelError
from ._keywords import Reading
from ._model import Device, Model, as_model, load
from ._scores import confusion_matrices, main_figures
from ._settings import by_key, plain, side_tables
from ._wells import Wells

if TYPE_CHECKING:
    from ._settings import Unpack

_HeldOut = tuple[str, str, str, list[int] | None]
_ENDINGS = ("_PRED", "_FILL", "_P10", "_P90", "_PROB", "_FLAG")
_SECTIONS = ("seed", "data", "features", "model", "training", "validation")


class Result:
    """A folder of results. Without `out` it is temporary, and goes when this object does."""

    def __init__(self, out: _wells.Path | None) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="wellsonic-") if out is None else out).expanduser().absolute()
        if out is None:
            weakref.finalize(self, _remove_if_made_by, os.getpid(), self.folder)

    @property
    def report(self) -> str:
        """The whole HTML page of `report.html`."""
        return (self.folder / "report.html").read_text(encoding="utf-8")

    def _repr_html_(self) -> str:
        return framed(self.report)


def _remove_if_made_by(process: int, folder: Path) -> None:
    """A forked child has a copy of the object, but the folder is still its parent's."""
    if os.getpid() == process:
        shutil.rmtree(folder, ignore_errors=True)


@dataclass
class Request:
    wells: list[Any]
    settings: dict[str, Any]
    start: _native.Model | None
    out: Path
    resume: bool
    overwrite: bool
    device: str


class Run(Result):
    """What `train` and `adapt` give. In a notebook it shows its report, with the log tracks of the blind wells.

    Attributes:
        folder: The run folder, which the programs take too.
        outcomes: After `adapt`, a sentence for each target that says whether the adapted model was kept.
    """

    outcomes: list[str]
    _held_out: list[_HeldOut]
    _inputs: list[_wells.Input]
    _reading: dict[str, Any]

    @cached_property
    def _scores(self) -> Any:
        return json.loads((self.folder / "metrics.json").read_text(encoding="utf-8"))

    @property
    def confusion(self) -> dict[str, pd.DataFrame]:
        """By each target that is a class, the blind rows of each measured label (down) by their predicted one."""
        return confusion_matrices(self._scores)

    @cached_property
    def metrics(self) -> pd.DataFrame:
        """A row for each blind well and target, with `rmse`, `mae`, `bias`, `coverage` and others in its unit.

        A class has `accuracy`, `f1` and `probability`.
        """
        scores = self._scores
        table = pd.DataFrame(scores["wells"]).drop(columns=["formations", "confusion", "aided_by"], errors="ignore")
        first = ["well", "target", "rows", "rmse"]
        table = table.reindex(columns=first + [column for column in table.columns if column not in first])
        table.attrs = {"units": scores["units"], "scheme": scores["scheme"], "optimistic": scores["optimistic"]}
        return table

    @cached_property
    def model(self) -> Model:
        """The final model, which has learnt from every well."""
        if not (self.folder / "model").exists():
            raise ModelError("this run has no final model, since validation.final_model is false")
        return load(self.folder / "model")

    @cached_property
    def predictions(self) -> pd.DataFrame:
        """Each well as it was predicted while it was held out, indexed as `Model.predict` would index it."""
        indexes = {own.name: own.index for own in self._inputs}
        frames, places = [], []
        for name, file, source, rows in self._held_out:
            [table] = _native.read(self.folder / "blind" / file, self._reading, False, QuietCaller())
            index = indexes.get(source)
            frame = _wells.frame_of(table, index if index is None or rows is None else index[rows])
            frame = frame[[column for column in frame.columns if column.endswith(_ENDINGS)]]
            frame.attrs["name"] = name
            frames.append(frame)
            places += rows or []
        if places and len(self._inputs) == 1 and self._inputs[0].index is not None:
            return _wells.with_whole_flags(pd.concat(frames).iloc[np.argsort(places)].copy())
        return _wells.with_whole_flags(_wells.stacked(frames, by_well=True)) if frames else pd.DataFrame()

    @property
    def adaptation(self) -> pd.DataFrame | None:
        """After `adapt`, the starting model against the adapted one, on the same held-out rows."""
        path = self.folder / "adaptation.csv"
        return pd.read_csv(path) if path.exists() else None

    def __repr__(self) -> str:
        summary = main_figures(self._scores["summary"])
        return f"<wellsonic.Run in {self.folder}: {summary or 'no well was held out'}>"


@dataclass
class _Job:
    """What `train` and `adapt` share."""

    wells: Wells
    out: _wells.Path | None
    start: Model | None
    settings: dict[str, Any]
    reading: Reading
    resume: bool
    overwrite: bool
    device: Device

    def run(self, work: Callable[[Request], tuple[list[_HeldOut], list[str]]]) -> Run:
        run = Run(self.out)
        run._inputs = [] if self.wells is None else _wells.inputs(self.wells)
        with side_tables() as tables:
            reading = tables.reading(self.reading)
            if self.resume and (self.out is None or tables.are_written()):
                raise ConfigError("resume=True needs out=, and files for tops, sites and tables of water depths")
            settings = plain(self.settings | {key: value for key, value in reading.items() if value is not None})
            wells, start = [own.native for own in run._inputs], self.start._native if self.start else None
            request = Request(wells, settings, start, run.folder, self.resume, self.overwrite, self.device)
            run._held_out, run.outcomes = work(request)
        of_columns = ("data.curves", "data.decimal", "data.encoding")
        run._reading = plain({key: value for key, value in reading.items() if key.startswith(of_columns)})
        return run


def train(
    config: _wells.Path | Mapping[str, Any] = "best",
    wells: Wells = None,
    out: _wells.Path | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    init: Model | _wells.Path | None = None,
    resume: bool = False,
    overwrite: bool = False,
    device: Device = "auto",
    threads: int | None = None,
    progress: Progress = True,
    **reading: "Unpack[Reading]",
) -> Run:
    """Cross-validate by well, and then fit the final model on all wells, as `wellsonic train` does.

    Ctrl-C stops it. With `out`, the same call with `resume=True` goes on from there.

    Args:
        config: A TOML file, the name of a preset such as "best" or "cnn_gru", or a dict of a config's sections.
        wells: In place of the config's: anything that `wellsonic.read` takes, and with its keyword arguments.
        out: The run folder. If None it is temporary, so save the model to keep it.
        settings: Overrides, as `--set` makes them: `{"training.max_epochs": 30}`.
        init: A model to fine-tune. Pass `config={}` to keep that model's own settings.
        resume: Go on with the run in `out`; with a larger `training.max_epochs`, also if it has finished.
        overwrite: Replace the run in `out`, once the new one is whole.
        device: Where networks run. A GPU needs a build with `wgpu`.
        threads: All cores if None. The result does not depend on it.
        progress: Whether to show the progress, and each fold's result as it ends. Or a function, which is called on
            this thread with an `Epoch` after each epoch of each network. It stops the run by raising an exception,
            which this call then raises, or by returning False. With `out`, such a run can be resumed.

    Raises:
        ConfigError: A setting is wrong.
        DataError: A well cannot be read, or the wells do not suit the config.
        DivergedError: The loss is no longer a number.
        FileError: `out` holds a result already.
        StoppedError: The `progress` function returned False.
    """
    sections = dict(config) if isinstance(config, Mapping) else {}
    overrides = {key: sections.pop(key) for key in list(sections) if key.split(".")[0] in _SECTIONS and "." in key}
    path = None if isinstance(config, Mapping) else config
    start = None if init is None else as_model(init)
    job = _Job(wells, out, start, overrides | by_key(settings or {}), reading, resume, overwrite, device)
    return job.run(lambda request: (_native.train(path, plain(sections), request, Caller(threads, progress)), []))


def adapt(
    wells: Wells,
    out: _wells.Path | None = None,
    *,
    model: Model | _wells.Path | None = None,
    fine_tune: bool = False,
    settings: Mapping[str, Any] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    device: Device = "auto",
    threads: int | None = None,
    progress: Progress = True,
    **reading: "Unpack[Reading]",
) -> Run:
    """Adapt a model to a few wells that have a sonic log, as `wellsonic adapt` does.

    From the built-in model, the density and the neutron are adapted too.
    For each target, the adapted model is kept only if it is clearly better on held-out rows. `Run.adaptation` has
    both models' errors, and `Run.outcomes` the verdicts. The other arguments and the exceptions are those of `train`.

    Args:
        model: The model to start from. The default is the built-in world model.
        fine_tune: Fine-tune the model itself, which is much slower than learning its errors with small trees. Any of
            `settings` that is of `model` or `training` implies this.
    """
    transfer = {"training.transfer": "fine-tune"} if fine_tune else {}
    job = _Job(
        wells, out, as_model(model), by_key({**(settings or {}), **transfer}), reading, resume, overwrite, device
    )
    return job.run(lambda request: _native.adapt(request, Caller(threads, progress)))
