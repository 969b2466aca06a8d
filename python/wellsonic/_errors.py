"""Exceptions and warnings."""


class WellsonicError(Exception):
    """Anything that wellsonic could not do. The text names the file, the place and the cause.

    Attributes:
        code: What kind of thing it is about, such as "missing-input".
    """

    code: str = "failed"


class DataError(WellsonicError, ValueError):
    """A well cannot be understood, or lacks what the model or the training needs."""


class ConfigError(WellsonicError, ValueError):
    """A setting is unknown, out of range, or at odds with another."""

    code = "config"


class ModelError(WellsonicError):
    """A stored model is absent, damaged, or of a newer format."""


class FileError(WellsonicError, OSError):
    """A file or a folder cannot be read or written, or holds a result already."""


class MissingFileError(FileError, FileNotFoundError):
    """There is no such file."""


class DeviceError(WellsonicError, RuntimeError):
    """The device is not in this build or on this machine, or it failed."""


class DivergedError(WellsonicError, ArithmeticError):
    """Training gave a loss that is not a number."""


class StoppedError(WellsonicError):
    """A `progress` function returned False."""

    code = "cancelled"


class InternalError(WellsonicError, RuntimeError):
    """A bug in wellsonic."""


class WellsonicWarning(UserWarning):
    """Something that did not stop the work, but is worth knowing. It has a `code`, as an error has."""

    code: str = ""


class DataWarning(WellsonicWarning):
    """A value was converted, left out or is in doubt."""
