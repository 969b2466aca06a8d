"""The figures of compare_gpu.py as Markdown. Whatever was not measured is left blank."""

from collections.abc import Iterator
from typing import Any

MODES = ("eager", "graph")
Row = list[object]


def cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.3g}" if value < 1000 else f"{value:.0f}"
    return "" if value is None else str(value)


def table(title: str, headings: list[str], rows: Iterator[Row]) -> str:
    lines = [headings, ["---"] * len(headings), *([cell(value) for value in row] for row in rows)]
    return f"## {title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def against(ours: float, theirs: list[float | None]) -> Row:
    """Our time, PyTorch's times, and how many times as fast we are as the best of those."""
    measured = [time for time in theirs if time is not None]
    return [ours, *theirs, min(measured) / ours if measured else None]


def agreement(networks: dict[str, Any]) -> Iterator[Row]:
    for name, network in networks.items():
        yield [name, network["batch"], network["parameters"], network.get("difference"), network.get("agrees")]


def times(networks: dict[str, Any]) -> Iterator[Row]:
    for name, network in networks.items():
        peers, cpu = [network.get(mode, {}) for mode in MODES], network.get("cpu", {})
        for timing in network.get("gpu", []):
            fits = timing["fits"]
            theirs = [peer.get(f"train_ms_{fits}") for peer in peers]
            on_cpu = fits * cpu["train_ms"] if cpu else None
            yield [name, f"a step of {fits} fit(s)", on_cpu, *against(timing["train_ms"], theirs), timing["queue_ms"]]
        for timing in network.get("gpu", [])[:1]:
            theirs = [peer.get("infer_ms") for peer in peers]
            yield [name, "inference", cpu.get("infer_ms"), *against(timing["infer_ms"], theirs), None]


def whole_runs(runs: dict[str, Any]) -> Iterator[Row]:
    for preset, run in runs.items():
        ours, peers = run["wellsonic"], [run.get(mode, {}) for mode in MODES]
        errors = [side.get("rmse") for side in (ours, *peers)]
        yield [preset, *against(ours["seconds"], [peer.get("seconds") for peer in peers]), *errors]


def kernels(networks: dict[str, Any]) -> Iterator[Row]:
    for name, network in networks.items():
        for timing in network.get("gpu", []):
            costs = timing.get("kernels", [])
            total_ms = sum(cost["ms"] for cost in costs)
            for cost in costs:
                ms, counts = cost["ms"], (2 * cost["multiplies"], cost["bytes"])
                rates = [count / ms / 1e6 if count and ms else None for count in counts]
                yield [name, timing["fits"], cost["name"], cost["launches"], ms, 100 * ms / (total_ms or 1), *rates]


def report(figures: dict[str, Any]) -> str:
    networks, peers = figures["networks"], ["PyTorch", "With a CUDA graph", "Against the faster"]
    sections = [
        # The longest comes first, so that the others stay in sight on a terminal.
        table("Kernels", ["Network", "Fits", "Kernel", "Launches", "ms", "%", "GFLOP/s", "GB/s"], kernels(networks)),
        "## Machine\n\n" + "\n".join(figures["machines"].values()) + "\n",
        table("Agreement with the CPU", ["Network", "Batch", "Weights", "Difference", "Agrees"], agreement(networks)),
        table("Milliseconds", ["Network", "Work", "CPU", "GPU", *peers, "To queue"], times(networks)),
        table(
            "Leave-one-well-out, in seconds",
            ["Preset", "GPU", *peers, "RMSE", "PyTorch's RMSE", "With a CUDA graph"],
            whole_runs(figures["runs"]),
        ),
    ]
    if figures["failures"]:
        sections.append("## Failures\n\n" + "".join(f"- {part}: {why}\n" for part, why in figures["failures"].items()))
    return "\n".join(sections)
