"""An MLflow flavour, for `log_model`, the registry and `mlflow models serve`. It needs MLflow 3 or later.

A request is a table of whole wells, and its answer has a row for each of its rows.
"""

import json
import sys
from pathlib import Path
from typing import Any

import mlflow
import pandas as pd
from mlflow.types import ColSpec, Schema

from . import _one_well, _wells
from ._errors import ConfigError, FileError, ModelError
from ._model import Model, as_model, load
from ._native import VERSION
from ._reading import read

__all__ = ["FLAVOR_NAME", "as_request", "load_model", "log_model", "save_model"]

FLAVOR_NAME = "wellsonic"
_FOLDER, _OPTIONS = "model", "options.json"
# They help to find bad log, or are mended, whatever the model takes.
_LOGS = ["GR", "RDEP", "NPHI", "RHOB", "DTC", "DTS", "CALI", "BS", "DRHO", "TVDSS"]
# The others name files, which a server would not have.
_STORED_OPTIONS = ["targets", "calibrate", "keep_measured", "sonic_unit", "derived", "units", "nulls", "neutron_matrix"]
_IN_A_REQUEST = {
    "curves": "it under its standard name",
    "sites": f"a column of the site ({', '.join(_one_well.SITE)})",
    "tops": f"the column {_one_well.FORMATION}",
    "water_depth_m": "the column WATER_DEPTH_M",
}


def _advice(setting: str, keyword: str) -> str:
    """A request has columns, and no keywords."""
    if setting in _STORED_OPTIONS:
        return f"the logged model's option {keyword}"
    return _IN_A_REQUEST.get(setting, f"{keyword} to `wellsonic.Model.predict`")


def _signature(scorer: _one_well.WellScorer) -> mlflow.models.ModelSignature:
    """MLflow drops every column that this does not name."""
    model = scorer.model
    tops = [_one_well.FORMATION] if model.takes_tops else []
    optional = dict.fromkeys([*model.inputs, *model.targets, *_LOGS, *_one_well.SITE, *tops])
    optional.pop("DEPTH", None)
    texts = {*model.categories, *tops}
    inputs = [ColSpec("string", "WELL"), ColSpec("double", "DEPTH")]
    inputs += [ColSpec("string" if name in texts else "double", name, required=False) for name in optional]
    # JSON has no null for an integer in MLflow's answers.
    new = scorer.columns.items()
    outputs = [ColSpec("string" if kind == "string" else "double", name, required=False) for name, kind in new]
    return mlflow.models.ModelSignature(Schema(inputs), Schema(outputs))


def as_request(wells: _wells.Wells, **reading: Any) -> pd.DataFrame:
    """The wells' standard logs as a request, with what their headers say of their sites as columns.

    It takes what `wellsonic.read` does.
    """
    logs = read([wells] if _wells.is_one(wells) else wells, standard=True, **reading)
    sites = pd.DataFrame.from_dict(logs.attrs["sites"], orient="index").rename(columns=str.upper)
    return logs.reset_index().join(sites.filter(_one_well.SITE).astype(float), on="WELL")


def save_model(
    model: Model | _wells.Path | None,
    path: _wells.Path,
    *,
    options: dict[str, Any] | None = None,
    pip_requirements: list[str] | None = None,
    mlflow_model: mlflow.models.Model | None = None,
) -> None:
    """Write an MLflow model, with its signature and its requirements.

    Args:
        model: A model, or anything that `wellsonic.load` takes.
        path: A folder that is new or empty.
        options: Keyword arguments for `Model.predict` that hold for any well, such as `{"derived": True}`.
        pip_requirements: What a server installs, in place of this release and this MLflow from a package index. Name
            the wheel's or the repository's URL here.
        mlflow_model: What `log_model` has to add the flavour to.
    """
    loaded, folder, options = as_model(model), Path(path), options or {}
    if folder.exists() and any(folder.iterdir()):
        raise FileError(f"{folder} is not empty")
    if others := set(options) - set(_STORED_OPTIONS):
        raise ConfigError(f"a model cannot store the option {min(others)}; it can store {', '.join(_STORED_OPTIONS)}")
    scorer = _one_well.WellScorer(loaded, options)
    stored_options = json.dumps(options)
    loaded.save(folder / _FOLDER)
    (folder / _OPTIONS).write_text(stored_options, encoding="utf-8")
    requirements = pip_requirements or [f"wellsonic=={VERSION}", f"mlflow=={mlflow.__version__}"]
    _write_environment(folder, requirements)

    described = mlflow_model or mlflow.models.Model()
    described.signature = _signature(scorer)
    described.add_flavor(FLAVOR_NAME, wellsonic_version=VERSION, data=_FOLDER)
    mlflow.pyfunc.add_to_model(described, __name__, conda_env="conda.yaml", python_env="python_env.yaml")
    described.save(str(folder / "MLmodel"))


def _write_environment(folder: Path, requirements: list[str]) -> None:
    """JSON is YAML too."""
    python = ".".join(map(str, sys.version_info[:3]))
    conda = {"channels": ["conda-forge"], "dependencies": [f"python={python}", "pip", {"pip": requirements}]}
    virtualenv = {"python": python, "build_dependencies": ["pip"], "dependencies": ["-r requirements.txt"]}
    (folder / "requirements.txt").write_text("\n".join(requirements) + "\n", encoding="utf-8")
    (folder / "conda.yaml").write_text(json.dumps(conda), encoding="utf-8")
    (folder / "python_env.yaml").write_text(json.dumps(virtualenv), encoding="utf-8")


def log_model(model: Model | _wells.Path | None, name: str = "model", **keywords: Any) -> Any:
    """Log a model to the current run, and give MLflow's `ModelInfo`.

    Args:
        model: A model, or anything that `wellsonic.load` takes.
        name: Its name in the run.
        keywords: Those of `save_model`, and MLflow's own, such as `registered_model_name` and `tags`.
    """
    return mlflow.models.Model.log(None, sys.modules[__name__], name=name, model=as_model(model), **keywords)


def load_model(model_uri: str) -> Model:
    """The `wellsonic.Model` at a URI such as `models:/sonic/1`. `mlflow.pyfunc.load_model` gives what is served."""
    folder = Path(mlflow.artifacts.download_artifacts(model_uri))
    if FLAVOR_NAME not in mlflow.models.Model.load(str(folder)).flavors:
        raise ModelError(f"{model_uri} is not a model of the flavour {FLAVOR_NAME}")
    return load(folder / _FOLDER)


class _Served:
    def __init__(self, folder: Path) -> None:
        options = json.loads((folder / _OPTIONS).read_text(encoding="utf-8"))
        self._scorer = _one_well.WellScorer(load(folder / _FOLDER), options, advice=_advice)

    def get_raw_model(self) -> Model:
        return self._scorer.model

    def predict(self, wells: pd.DataFrame, params: dict[str, Any] | None = None) -> pd.DataFrame:
        columns = self._scorer.columns
        by_well = wells.reset_index(drop=True).groupby("WELL", dropna=False)
        logged = (rows.dropna(axis=1, how="all").assign(WELL=name) for name, rows in by_well)
        parts = [self._scorer.scored(rows, "WELL") for rows in logged]
        table = pd.concat(parts).sort_index() if parts else pd.DataFrame(columns=list(columns))
        return table.astype({name: float for name, kind in columns.items() if kind == "long"}).set_axis(wells.index)


def _load_pyfunc(path: str) -> _Served:
    """MLflow calls this by its name."""
    return _Served(Path(path))
