"""Everything that a new card should tell us, in eight minutes: compare_gpu.py PROGRAM [--out FOLDER]

PROGRAM is a `wellsonic` with the wgpu feature. Only Python with PyTorch is needed besides: no network, and no data. For
each network it gives the agreement with the CPU, the time of a training step for 1, 8 and 32 fits, that of inference,
each kernel's share of a step, and the time of a whole leave-one-well-out run. PyTorch does the same fits, eagerly and
under a CUDA graph. comparison.json and comparison.md are written again after every part, so a part that fails or runs
out of time costs nothing else. The exit status is then 1, as it is if a result differs from the CPU's.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from programs import BARE, REFERENCE_BILSTM, REFERENCE_CNN_GRU, overrides
from speed.gpu_report import MODES, report

# The arguments of `wellsonic bench`, by the size's name. The preset `dnn` is of the reference size.
SIZES = [
    ("reference", ["cnn_gru", *overrides(REFERENCE_CNN_GRU)]),
    ("reference", ["bilstm", *overrides(REFERENCE_BILSTM)]),
    ("reference", ["dnn"]),
    ("preset", ["cnn_gru"]),
    ("preset", ["bilstm"]),
    ("best", ["best"]),
]
PRESETS = ["cnn_gru", "bilstm", "dnn"]
# With these, every fit of a run takes the same steps, which PyTorch can repeat.
SAME_FITS = [*BARE, "training.patience=0", "model.dropout=0.0", "validation.intervals=false"]
# A part may take this many times its even share of the time that is left.
GREED = 4


@dataclass
class Scale:
    sizes: list[tuple[str, list[str]]]
    presets: list[str]
    fits: tuple[int, int, int] = (1, 8, 32)
    repeats: int = 20
    epochs: int = 20
    steps_per_epoch: int = 20
    # For every config.
    settings: list[str] = field(default_factory=list)


FULL = Scale(SIZES, PRESETS)
TINY_LSTM = ["training.batch_size=2", "model.window=8", "model.recurrent=[4]", "model.dense=[]"]
TINY = Scale([("tiny", ["bilstm"])], ["bilstm"], (1, 2, 3), repeats=1, epochs=2, steps_per_epoch=20, settings=TINY_LSTM)


class Failed(Exception):
    """With whatever the command printed before."""

    def __init__(self, cause: str, printed: str = "") -> None:
        super().__init__(cause)
        self.printed = printed


@dataclass
class Comparison:
    program: Path
    scale: Scale
    scratch: Path
    wells: Path | None
    # When the part in hand must end, by time.monotonic.
    deadline: float = 0.0
    # By the network's name, and by the preset's.
    networks: dict[str, dict[str, Any]] = field(default_factory=dict)
    runs: dict[str, dict[str, Any]] = field(default_factory=dict)
    machines: dict[str, str] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)

    def parts(self) -> Iterator[tuple[str, Callable[[], None]]]:
        """What matters most comes first."""
        for size, arguments in self.scale.sizes:
            yield f"{size} {arguments[0]} on the CPU", partial(self.describe, size, arguments)
        for size, arguments in self.scale.sizes:
            yield f"{size} {arguments[0]} against the CPU", partial(self.compare, size, arguments)
        for mode in MODES:
            yield f"PyTorch's {mode} steps", partial(self.torch_steps, mode)
        for size, arguments in self.scale.sizes:
            yield f"{size} {arguments[0]} with most fits", partial(self.most_fits, size, arguments)
        yield "the wells", self.prepare_wells
        for preset in self.scale.presets:
            yield f"a run of {preset}", partial(self.whole_run, preset)
        for mode in MODES:
            yield f"PyTorch's {mode} runs", partial(self.torch_runs, mode)

    def fail(self, part: str, cause: object) -> None:
        self.failures[part] = str(cause)
        print(f"{part} failed: {cause}", file=sys.stderr, flush=True)

    def run(self, *command: object) -> str:
        seconds = max(0.0, self.deadline - time.monotonic())
        try:
            done = subprocess.run(list(map(str, command)), capture_output=True, timeout=seconds)
        except subprocess.TimeoutExpired as stopped:
            raise Failed(f"stopped after {seconds:.0f} s", (stopped.stdout or b"").decode()) from None
        if done.returncode:
            said = done.stderr.decode(errors="replace").strip()[-600:]
            raise Failed(f"ended with {done.returncode}: {said}", done.stdout.decode())
        return done.stdout.decode()

    def bench(self, size: str, arguments: list[str], *flags: object) -> dict[str, Any]:
        """By the network's name. The program fails if it disagrees with the CPU, but it prints its figures first."""
        settings = overrides(self.scale.settings)
        try:
            printed = self.run(self.program, "bench", *arguments, *settings, "--json", *flags)
        except Failed as failed:
            if not failed.printed.rstrip().endswith("}"):
                raise
            printed = failed.printed
        return {f"{kind}, {size}": figures for kind, figures in json.loads(printed).items()}

    def describe(self, size: str, arguments: list[str]) -> None:
        for name, figures in self.bench(size, arguments, "--device=cpu", "--repeats=1").items():
            self.networks[name] = {key: figures[key] for key in ("architecture", "batch", "parameters")}

    def compare(self, size: str, arguments: list[str]) -> None:
        flags = ("--compare", "--kernels", f"--gpu-fits={self.scale.fits[1]}", f"--repeats={self.scale.repeats}")
        for name, figures in self.bench(size, arguments, *flags).items():
            self.machines["wellsonic"] = figures["machine"]
            self.networks[name] |= {key: figures[key] for key in ("difference", "agrees", "cpu")}
            self.networks[name]["gpu"] = [figures["gpu"], figures["gpu_together"]]
            if not figures["agrees"]:
                self.fail(name, f"differs from the CPU by {figures['difference']}")

    def most_fits(self, size: str, arguments: list[str]) -> None:
        flags = ("--device=gpu", "--kernels", f"--gpu-fits={self.scale.fits[2]}", f"--repeats={self.scale.repeats}")
        for name, figures in self.bench(size, arguments, *flags).items():
            self.networks[name].setdefault("gpu", []).append(figures)

    def torch(self, task: str, mode: str, cases: list[dict[str, Any]], results: dict[str, dict[str, Any]]) -> None:
        """PyTorch prints a line for each case as it ends. A failure can spoil CUDA, so a new process does the rest."""
        script = Path(__file__).with_name("torch_fits.py")
        while cases and time.monotonic() < self.deadline:
            try:
                lines = self.run(sys.executable, script, task, mode, json.dumps(cases)).splitlines()
                left = []
            except Failed as failed:
                lines = failed.printed.splitlines()
                left = cases[len(lines) + 1 :]
                self.fail(f"PyTorch's {mode} {task}, with {len(left)} case(s) to go", failed)
            for case, line in zip(cases, lines):
                found = json.loads(line)
                self.machines["PyTorch"] = found.pop("machine")
                results[case["name"]].setdefault(mode, {}).update(found)
            cases = left

    def torch_steps(self, mode: str) -> None:
        cases = []
        for fits in (self.scale.fits[0], None, *self.scale.fits[1:]):
            for name, network in self.networks.items():
                sizes = {key: network[key] for key in ("architecture", "batch", "parameters")}
                cases.append({"name": name, "fits": fits, "repeats": self.scale.repeats} | sizes)
        self.torch("steps", mode, cases, self.networks)

    def prepare_wells(self) -> None:
        if self.wells is None:
            self.run(self.program, "demo", "--device=cpu", "--out", self.scratch / "demo")
            self.wells = self.scratch / "demo/wells"
        for well in self.wells.glob("*.las"):
            self.run(self.program, "convert", "--standard", well, self.scratch / f"tables/{well.stem}.csv")

    def whole_run(self, preset: str) -> None:
        """From the program's start to its end, with reading, compiling, blind predictions and the report."""
        epochs, steps = self.scale.epochs, self.scale.steps_per_epoch
        settings = [*SAME_FITS, f"training.max_epochs={epochs}", f"training.steps_per_epoch={steps}"]
        flags = overrides(settings + self.scale.settings)
        out, start = self.scratch / preset, time.monotonic()
        self.run(self.program, "train", preset, "--wells", self.wells, "--device=gpu", "--out", out, *flags)
        seconds = time.monotonic() - start
        rmse = json.loads((out / "metrics.json").read_text())["summary"]["DTC"]["rmse"]
        self.runs[preset] = {"folder": str(out), "wellsonic": {"seconds": seconds, "rmse": rmse}}

    def torch_runs(self, mode: str) -> None:
        tables = str(self.scratch / "tables")
        cases = [{"name": preset, "run": run["folder"], "tables": tables} for preset, run in self.runs.items()]
        self.torch("runs", mode, cases, self.runs)

    def save(self, folder: Path) -> str:
        figures = {key: getattr(self, key) for key in ("machines", "networks", "runs", "failures")}
        text = report(figures)
        for name, content in (("comparison.json", json.dumps(figures, indent=1)), ("comparison.md", text)):
            (folder / f"{name}.new").write_text(content, encoding="utf-8")
            (folder / f"{name}.new").replace(folder / name)
        return text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("--out", type=Path, default=Path("gpu-comparison"), help="the folder to write")
    parser.add_argument("--minutes", type=float, default=7.8, help="the most that it may take")
    parser.add_argument("--wells", type=Path, help="a folder of LAS files for the whole runs, in place of the demo's")
    parser.add_argument("--tiny", action="store_true", help="one tiny network, to try the script without a card")
    options = parser.parse_args()
    # Without an adapter every part would fail, and this says why at once.
    trial = [options.program.resolve(), "bench", "dnn", "--device=gpu", "--batch=1", "--repeats=1"]
    end = time.monotonic() + 60 * options.minutes
    if subprocess.run(trial, stdout=subprocess.DEVNULL, timeout=30 * options.minutes).returncode:
        sys.exit("the program cannot use a GPU here")
    options.out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        comparison = Comparison(options.program.resolve(), TINY if options.tiny else FULL, Path(scratch), options.wells)
        parts = list(comparison.parts())
        for done, (name, part) in enumerate(parts):
            start = time.monotonic()
            comparison.deadline = start + (end - start) * min(1, GREED / (len(parts) - done))
            try:
                part()
            except (Failed, KeyError, OSError, ValueError) as error:
                comparison.fail(name, error)
            print(f"{name}: {time.monotonic() - start:.0f} s", file=sys.stderr, flush=True)
            text = comparison.save(options.out)
    print(text)
    sys.exit(1 if comparison.failures else 0)


if __name__ == "__main__":
    main()
