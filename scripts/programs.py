"""Running the programs under test, which are found on PATH, and measuring them."""

import json
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent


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


def train_command(config: str, wells: Path, out: Path, *settings: str) -> list[object]:
    """`config` is a preset's name."""
    overrides = [word for setting in settings for word in ("--set", setting)]
    return ["wellsonic", "train", ROOT / "configs" / f"{config}.toml", "--wells", wells, "--out", out, *overrides]


def train(config: str, wells: Path, out: Path, *settings: str) -> Ran:
    return run(*train_command(config, wells, out, *settings))


def read_json(path: Path) -> Any:
    return json.loads(path.read_text())
