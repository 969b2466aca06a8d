"""What the native code tells of its work, turned into Python's warnings, exceptions and displays."""

import sys
import warnings
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np

from . import _errors as errors
from ._display import ProgressDisplay
from ._epoch import Epoch, Progress

_ERRORS: dict[str, type[errors.WellsonicError]] = {
    "Data": errors.DataError,
    "Config": errors.ConfigError,
    "Model": errors.ModelError,
    "Device": errors.DeviceError,
    "Diverged": errors.DivergedError,
    "IoNotFound": errors.MissingFileError,
}


def _users_stack_level() -> int:
    """That of the first frame outside this package, counted from the function that calls this one."""
    frame: FrameType | None = sys._getframe(1)
    level = 1
    while frame is not None and Path(frame.f_code.co_filename).parent == Path(__file__).parent:
        frame, level = frame.f_back, level + 1
    return level


class Caller:
    """Its methods are called on the thread that called the library."""

    def __init__(self, threads: int | None = None, progress: Progress = False) -> None:
        if threads is not None and not 1 <= threads <= 1024:
            raise errors.ConfigError(f"threads must be from 1 to 1024, or None for all cores, not {threads}")
        self.threads = threads or 0
        self._on_epoch = progress if callable(progress) else None
        self._display = ProgressDisplay() if progress and self._on_epoch is None else None
        self.wants_epochs = self._on_epoch is not None

    def warn(self, severity: str, code: str, text: str) -> None:
        category = errors.DataWarning if severity == "ChangesNumbers" else errors.WellsonicWarning
        warning = category(text)
        warning.code = code
        warnings.warn(warning, stacklevel=_users_stack_level())

    def advice(self, setting: str, keyword: str) -> str:
        """What a message tells the user to give. `keyword` is the argument for that setting, such as `sites=`."""
        return keyword

    def note(self, text: str) -> None:
        if self._display:
            self._display.note(text)

    def progress(self, task: str, done: int, total: int, detail: str, ended: bool) -> None:
        if self._display:
            self._display.show(done / max(total, 1), detail, ended)

    def epoch(self, figures: dict[str, Any]) -> None:
        epoch = Epoch(**figures)
        answer = self._on_epoch(epoch) if self._on_epoch else None
        if isinstance(answer, (bool, np.bool_)) and not answer:
            raise errors.StoppedError(f"`progress` stopped the run after epoch {epoch.epoch} of fold {epoch.fold}")

    def error(self, kind: str, code: str, text: str) -> errors.WellsonicError:
        usual = errors.FileError if kind.startswith("Io") else errors.InternalError
        error = _ERRORS.get(kind, usual)(text)
        error.code = code
        return error


class QuietCaller(Caller):
    """For reading back what wellsonic has written, whose warnings have been given already."""

    def warn(self, severity: str, code: str, text: str) -> None:
        pass
