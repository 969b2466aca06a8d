"""PyTorch's side of compare_gpu.py: torch_fits.py steps|runs eager|graph CASES

CASES is a JSON list, and a line of JSON is printed for each. PyTorch keeps its defaults, so cuDNN may use TF32, and it
gets its fused Adam. Under a CUDA graph each fit has a stream of its own, so that the fits run side by side. Without
CUDA it takes the CPU, where there is no graph to measure.
"""

import csv
import json
import math
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import mean, median
from typing import Any

import tomllib
import torch

from torch_layers import Network

HAS_CUDA = torch.cuda.is_available()
DEVICE = torch.device("cuda" if HAS_CUDA else "cpu")
WARM_UPS = 3
STEPS_IN_A_ROW = 20 if HAS_CUDA else 1
Work = Callable[[], None]


class Fit:
    """A network with its optimiser. `draw` gives a batch of inputs and targets, on the device."""

    def __init__(self, shape: dict[str, Any], draw: Callable[[], tuple[torch.Tensor, torch.Tensor]], mode: str) -> None:
        self.network, self.draw = Network(shape).to(DEVICE), draw
        # A graph reads the rate from this tensor at every replay.
        self.rate, self.loss = torch.tensor(1e-3, device=DEVICE), torch.zeros((), device=DEVICE)
        weights, is_graph = self.network.parameters(), mode == "graph"
        self.optimizer = torch.optim.AdamW(weights, self.rate, weight_decay=1e-4, fused=True, capturable=is_graph)

    def step(self) -> None:
        x, y = self.draw()
        self.optimizer.zero_grad()
        loss = torch.nn.functional.huber_loss(self.network(x), y)
        loss.backward()
        self.optimizer.step()
        self.loss.copy_(loss.detach())


def together(works: list[Work], mode: str) -> Work:
    """What does all of these once. For a graph, they are first done WARM_UPS times."""

    def in_turn() -> None:
        for work in works:
            work()

    if mode == "eager":
        return in_turn
    streams = [torch.cuda.Stream() for _ in works]

    def side_by_side() -> None:
        main_stream = torch.cuda.current_stream()
        # PyTorch has only 32 streams, so one of these may be the main one. None may wait for the work that it gets.
        for stream in streams:
            stream.wait_stream(main_stream)
        for work, stream in zip(works, streams):
            with torch.cuda.stream(stream):
                work()
        for stream in streams:
            main_stream.wait_stream(stream)

    for _ in range(WARM_UPS):
        side_by_side()
    graph = torch.cuda.CUDAGraph()
    with torch.cuda.graph(graph):
        side_by_side()
    return graph.replay


def median_ms(work: Callable[[], object], repeats: int) -> float:
    seconds = []
    for _ in range(WARM_UPS + repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return 1e3 * median(seconds[WARM_UPS:])


def step_ms(fits: list[Fit], mode: str, repeats: int) -> float:
    """As wellsonic's, steps are queued in a row, and end when their loss is on the host."""
    step = together([fit.step for fit in fits], mode)

    # Many eager fits are such a row already, and take long.
    steps = max(1, STEPS_IN_A_ROW // len(fits)) if mode == "eager" else STEPS_IN_A_ROW

    def step_and_read() -> None:
        for _ in range(steps):
            step()
        fits[-1].loss.item()

    return median_ms(step_and_read, repeats) / steps


def inference_ms(network: Network, x: torch.Tensor, y: torch.Tensor, mode: str, repeats: int) -> float:
    """As wellsonic's, it starts and ends on the host."""
    on_host, predicted = x.cpu(), torch.empty_like(y)

    def forward() -> None:
        with torch.no_grad():
            predicted.copy_(network(x))

    network.eval()
    predict = together([forward], mode)

    def from_host_to_host() -> None:
        x.copy_(on_host)
        predict()
        predicted.cpu()

    return median_ms(from_host_to_host, repeats)


def steps(case: dict[str, Any], mode: str) -> dict[str, Any]:
    """A step of the case's number of fits, or inference if it has none."""
    shape, batch, repeats = case["architecture"], case["batch"], case["repeats"]
    x = torch.randn(batch, shape["window"], shape["inputs"], device=DEVICE)
    y = torch.randn(batch, 1 if shape["last_only"] else shape["window"], shape["outputs"], device=DEVICE)
    network = Network(shape).to(DEVICE)
    if sum(weight.numel() for weight in network.parameters()) != case["parameters"]:
        raise ValueError(f"PyTorch's network is not the one of {case['parameters']} weights")
    if case["fits"] is None:
        return {"infer_ms": inference_ms(network, x, y, mode, repeats)}
    fits = [Fit(shape, lambda: (x, y), mode) for _ in range(case["fits"])]
    return {f"train_ms_{len(fits)}": step_ms(fits, mode, repeats)}


def read_well(table: Path, logs: list[str]) -> torch.Tensor:
    """The rows that have all these logs, with resistivity as its logarithm."""
    with table.open(encoding="utf-8") as lines:
        rows = list(csv.DictReader(lines))
    well = torch.tensor([[float(row[log]) for log in logs] for row in rows if all(row[log] for log in logs)])
    well[:, logs.index("RDEP")].log_()
    return well.to(DEVICE)


class Fold:
    """A fit on some wells, whose last column is the target. Its windows are cut on the device."""

    def __init__(self, shape: dict[str, Any], wells: list[torch.Tensor], batch: int, mode: str) -> None:
        self.window, self.batch, rows = shape["window"], batch, torch.cat(wells)
        self.centre, self.spread = rows.mean(0), rows.std(0)
        self.rows, self.offsets = (rows - self.centre) / self.spread, torch.arange(self.window, device=DEVICE)
        rows_of_wells = torch.arange(len(rows), device=DEVICE).split([len(well) for well in wells])
        self.starts = torch.cat([own[: len(own) - self.window + 1] for own in rows_of_wells])
        self.fit = Fit(shape, self.draw, mode)

    def draw(self) -> tuple[torch.Tensor, torch.Tensor]:
        starts = self.starts[torch.randint(len(self.starts), (self.batch, 1), device=DEVICE)]
        windows = self.rows[starts + self.offsets]
        return windows[..., :-1], windows[..., -1:]

    def rmse(self, well: torch.Tensor) -> float:
        """Over windows that overlap by half."""
        windows = ((well - self.centre) / self.spread).unfold(0, self.window, max(1, self.window // 2)).transpose(1, 2)
        with torch.no_grad():
            errors = self.fit.network(windows[..., :-1]) - windows[..., -1:]
        return (errors.square().mean().sqrt() * self.spread[-1]).item()


def runs(case: dict[str, Any], mode: str) -> dict[str, Any]:
    """The fits of one of wellsonic's runs: one without each well, and one on all. Starting Python is not timed."""
    start, run = time.perf_counter(), Path(case["run"])
    config = tomllib.loads((run / "config.toml").read_text(encoding="utf-8"))
    model = json.loads((run / "model/model.json").read_text(encoding="utf-8"))
    shape, training = model["members"][0]["fits"][0]["network"]["architecture"], config["training"]
    logs = config["data"]["inputs"] + config["data"]["targets"]
    wells = [read_well(table, logs) for table in sorted(Path(case["tables"]).glob("*.csv"))]
    kept = [wells[:blind] + wells[blind + 1 :] for blind in range(len(wells) + 1)]
    folds = [Fold(shape, own, training["batch_size"], mode) for own in kept]
    step, epochs = together([fold.fit.step for fold in folds], mode), training["max_epochs"]
    for epoch in range(epochs):
        for fold in folds:
            fold.fit.rate.fill_(training["learning_rate"] * (1 + math.cos(math.pi * epoch / epochs)) / 2)
        for _ in range(training["steps_per_epoch"]):
            step()
    rmse = mean(fold.rmse(well) for fold, well in zip(folds, wells))
    return {"seconds": time.perf_counter() - start, "rmse": rmse}


def main(task: str, mode: str, cases: str) -> None:
    if mode == "graph" and not HAS_CUDA:
        return
    torch.manual_seed(1)
    torch.backends.cudnn.benchmark = True
    where = f"{torch.cuda.get_device_name()}, cuDNN {torch.backends.cudnn.version()}" if HAS_CUDA else "the CPU"
    for case in json.loads(cases):
        figures = {"steps": steps, "runs": runs}[task](case, mode)
        print(json.dumps({"machine": f"PyTorch {torch.__version__} on {where}"} | figures), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
