"""Running the programs under test, which are found on PATH, and measuring them."""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
# These make a preset what a peer's few lines are: one fit, on the logs as they are.
BARE = [
    "features.context=[]",
    "features.separation=false",
    "features.winsorize=0",
    "model.repeats=1",
    "training.balance_wells=0",
    "training.offset_noise=0",
    "training.gain_noise=0",
    "validation.inner_folds=1",
]
# These give the presets `cnn_gru` and `bilstm` the size at which speed is compared.
REFERENCE_BILSTM = [*BARE, "model.window=200", "training.batch_size=64"]
REFERENCE_CNN_GRU = [*REFERENCE_BILSTM, "model.kernels=[3, 7, 14]", "model.dropout=0.2"]


@dataclass
class Ran:
    stdout: str
    seconds: float


def data() -> Path:
    return Path(os.environ["WELLSONIC_DATA"])


def run(*command: object) -> Ran:
    start = time.perf_counter()
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{command} ended with {done.returncode}:\n{done.stderr}")
    return Ran(done.stdout, time.perf_counter() - start)


def run_with_memory(*command: object) -> tuple[float, float]:
    """Seconds and peak megabytes, by GNU time: a child of this process would start with this one's peak."""
    with tempfile.NamedTemporaryFile("r") as report:
        seconds = run("time", "-f", "%M", "-o", report.name, *command).seconds
        return seconds, int(report.read()) / 1024


def overrides(settings: Iterable[str]) -> list[str]:
    return [f"--set={setting}" for setting in settings]


def train_command(config: str, wells: Path, out: Path, *settings: str) -> list[object]:
    """`config` is a preset's name."""
    preset = ROOT / "configs" / f"{config}.toml"
    return ["wellsonic", "train", preset, "--wells", wells, "--out", out, *overrides(settings)]


def train(config: str, wells: Path, out: Path, *settings: str) -> Ran:
    return run(*train_command(config, wells, out, *settings))


def read_json(path: Path) -> Any:
    return json.loads(path.read_text())
