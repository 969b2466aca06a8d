"""Training steps and forward passes, against PyTorch, JAX, TensorFlow, ONNX Runtime and stock Burn."""

import json
import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

from programs import ROOT, data, read_json, run, train

ROUNDS = 3


def bench(*flags: object) -> Any:
    return json.loads(run("wellsonic", "bench", "--json", "--device", "cpu", *flags).stdout)


def reference(_: Path) -> Iterator[str]:
    """Ours and the peers take turns; each figure is the median over the rounds."""
    rounds = []
    for _round in range(ROUNDS):
        peers = ("torch", "jax", "tensorflow")
        found = {peer: json.loads(run(sys.executable, ROOT / "scripts/peer_speed.py", peer).stdout) for peer in peers}
        rounds.append(found | {"ours": bench("--all")})
    peak = max(found["ours"]["peak_gflops"] for found in rounds)
    for network in ("cnn-gru", "bilstm"):
        for task, passes in (("train_ms", 3), ("infer_ms", 1)):
            times = {who: median(found[who][network][task] for found in rounds) for who in rounds[0]}
            if task == "infer_ms":
                times["onnxruntime"] = median(found["torch"][network]["onnxruntime_infer_ms"] for found in rounds)
            ours = times.pop("ours")
            share = passes * rounds[0]["ours"][network]["forward_gflop"] / ours * 1e3 / peak
            ratio = min(times.values()) / ours
            yield f"{network} {task} {ours:.1f}, {ratio:.2f}x the best of {times}, {share:.0%} of peak"
    yield f"arithmetic peak {peak:.0f} GFLOP/s"


def torch_step_ms(shape: dict[str, Any], steps: int, threads: int) -> float:
    import torch

    from to_pytorch import Network

    torch.set_num_threads(threads)
    network, x, y = Network(shape), torch.rand(256, steps, 5), torch.rand(256, 1, 1)
    optimizer, seconds = torch.optim.Adam(network.parameters()), []
    for _ in range(1000):
        start = time.perf_counter()
        optimizer.zero_grad()
        torch.nn.functional.huber_loss(network(x), y).backward()
        optimizer.step()
        seconds.append(time.perf_counter() - start)
    return 1e3 * median(seconds[200:])


def small(_: Path) -> Iterator[str]:
    """PyTorch gets whichever of one and two threads suits it."""
    common = {"inputs": 5, "outputs": 1, "last_only": True, "convolutions": [], "cell": "lstm", "directions": 1}
    shapes = {
        "dnn": (common | {"recurrent": [], "dense": [32] * 3, "activation": "relu", "last_only": False}, 1),
        "short-lstm": (common | {"recurrent": [48], "dense": [47], "activation": "tanh"}, 4),
    }
    rounds = [
        (
            bench("--all", "--repeats", 5),
            {name: min(torch_step_ms(*shapes[name], n) for n in (1, 2)) for name in shapes},
        )
        for _round in range(ROUNDS)
    ]
    for name in shapes:
        ours, theirs = median(r[0][name]["train_ms"] for r in rounds), median(r[1][name] for r in rounds)
        yield f"{name} step {ours:.3f} ms, PyTorch {theirs:.3f} ms, {theirs / ours:.1f}x"


def epoch(scratch: Path) -> Iterator[str]:
    """Whole epochs as the run logs them, with dropout, augmentation and validation, over as many benchmark steps."""
    settings = [
        "validation.scheme=none",
        "validation.intervals=false",
        "training.batch_size=64",
        "training.max_epochs=3",
        "training.steps_per_epoch=30",
        "training.offset_noise=0.1",
        "training.gain_noise=0.1",
    ]
    for name, patience in (("without validation", 0), ("with validation", 20)):
        ratios = []
        for turn in range(ROUNDS):
            out = scratch / f"{patience}-{turn}"
            train("cnn_gru", data() / "force2020/blind", out, *settings, f"training.patience={patience}")
            epochs = read_json(out / "folds/final/result.json")["histories"][0]["epochs"]
            ratios.append(median(e["seconds"] for e in epochs) * 1e3 / 30 / bench()["cnn-gru"]["train_ms"])
        yield f"an epoch {name} takes {median(ratios):.2f} times its steps"


def gpu(_: Path) -> Iterator[str]:
    stock = float(run(Path(shutil.which("wellsonic") or "").parent / "examples/stock_burn", "gpu", 4).stdout)
    ours = json.loads(run("wellsonic", "bench", "--json", "--device", "gpu", "--batch", 4, "--repeats", 3).stdout)
    step = ours["cnn-gru"]["train_ms"]
    yield f"cnn-gru step on 4 windows {step:.0f} ms, stock Burn layers {stock:.0f} ms, {stock / step:.1f}x"
