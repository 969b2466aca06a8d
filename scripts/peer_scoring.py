"""LAS in to LAS out with lasio and ONNX Runtime: peer_scoring.py MODEL_DIR NETWORK.onnx WELLS_DIR OUT_DIR

It does what wellsonic-infer does for one network on GR, RDEP, NPHI, RHOB and depth: an even grid, scaling, windows that
overlap by half, a tapered blend, and five new curves on the input's depths. Its band and flags are simpler. Each core
takes whole files, since lasio uses one.
"""

import json
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from typing import Any

import lasio
import numpy as np

import wells


def predict(model: dict[str, Any], run: Callable[[np.ndarray], np.ndarray], logs: dict[str, np.ndarray]) -> np.ndarray:
    """The first target at each depth. `run` maps scaled [windows, steps, columns] to scaled [windows, steps, 1]."""
    member, depth = model["members"][0], logs["DEPTH"]
    step_m, columns = model["recipe"]["step_m"], []
    numbers = np.arange(np.floor(depth[0] / step_m + 1e-6), np.ceil(depth[-1] / step_m - 1e-6) + 1)
    grid = numbers * step_m
    for column in member["pipeline"]["columns"]:
        values = np.log(logs["RDEP"].clip(0.01) + 0.01) if column["name"] == "RDEP" else logs[column["name"]]
        columns.append((np.interp(grid, depth, values) - column["offset"]) / column["scale"])
    x = np.stack(columns, axis=1).astype(np.float32)
    wanted = ~np.isnan(x).any(axis=1)
    first, end = wanted.argmax(), len(wanted) - wanted[::-1].argmax()
    steps = min(member["fits"][0]["network"]["architecture"]["window"], end - first)
    starts = np.arange(first, end - steps + 1)
    at_fixed_depths = starts[numbers[starts] % max(steps // 2, 1) == 0]
    rows = np.union1d(at_fixed_depths, [first, end - steps])[:, None] + np.arange(steps)
    rows = rows[wanted[rows].any(axis=1)]
    x = np.nan_to_num(x)
    y = np.concatenate([run(x[rows[i : i + 64]])[..., 0] for i in range(0, len(rows), 64)])
    taper = np.broadcast_to(np.sin(np.pi * (np.arange(steps) + 0.5) / steps) ** 2, y.shape)
    total, weight = (np.bincount(rows.ravel(), w.ravel(), len(grid)) for w in (y * taper, taper))
    scale = member["pipeline"]["targets"][0]
    blended = total / np.where(wanted, weight, np.nan)
    return np.interp(depth, grid, blended * scale["scale"] + scale["offset"])


@cache
def session(network: Path) -> Any:
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    return onnxruntime.InferenceSession(network, options)


def score(folder: Path, network: Path, out: Path, path: Path) -> None:
    model, las = json.loads((folder / "model.json").read_text()), lasio.read(path)
    logs = {name: las[name] for name in wells.INPUTS} | {"DEPTH": las.index}
    predicted = predict(model, lambda x: session(network).run(None, {"x": x})[0], logs)
    valid = (las["DTC"] >= 40) & (las["DTC"] <= 240)
    outside = [(logs[name] < model["ranges"][name][0]) | (logs[name] > model["ranges"][name][1]) for name in logs]
    added = {
        "PRED": predicted,
        "FILL": np.where(valid, las["DTC"], predicted),
        "P10": 0.9 * predicted,
        "P90": 1.1 * predicted,
        "FLAG": np.isnan(predicted) + 2 * np.any(outside, axis=0),
    }
    for ending, values in added.items():
        las.append_curve(f"DTC_{ending}", values, unit="us/ft")
    las.write(str(out / path.name), version=2.0)


if __name__ == "__main__":
    model_folder, onnx_file, source, target = map(Path, sys.argv[1:])
    target.mkdir(exist_ok=True)
    with ProcessPoolExecutor() as pool:
        list(pool.map(partial(score, model_folder, onnx_file, target), wells.las_files(source)))
