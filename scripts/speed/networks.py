"""Training steps and forward passes, against PyTorch, JAX, TensorFlow, ONNX Runtime and stock Burn."""

import json
import os
import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

from programs import REFERENCE_CNN_GRU, ROOT, data, overrides, read_json, run, train

ROUNDS = 3
PEER_ROUNDS = 6
SCORING_ROUNDS = 21
# Each changes the preset `layers`.
OTHER_NETWORKS = {
    "bilstm of 320 units": ["model.kind=bilstm", "model.recurrent=[320, 320]"],
    "u-net": ["model.kind=unet", "model.window=128"],
    "the preset, with attention": [],
    "the preset without attention": ["model.layers.1={ type = 'dropout' }"],
    "with norm in its place": ["model.layers.1={ type = 'norm' }"],
    "with a residual convolution": ["model.layers.1={ type = 'residual', layers = [{ type = 'conv', filters = 32 }] }"],
}


def bench(*flags: object) -> Any:
    return json.loads(run("wellsonic", "bench", "--json", "--device", "cpu", *flags).stdout)


def reference(_: Path) -> Iterator[str]:
    """Ours and the peers take turns; each figure is the median over the rounds."""
    rounds = []
    for _round in range(PEER_ROUNDS):
        peers = ("torch", "jax", "tensorflow")
        found = {peer: json.loads(run(sys.executable, ROOT / "scripts/peer_speed.py", peer).stdout) for peer in peers}
        rounds.append(found | {"ours": bench("--all")})
    peak = max(found["ours"]["peak_gflops"] for found in rounds)
    for network in ("cnn-gru", "bilstm"):
        for task, passes in (("train_ms", 3), ("infer_ms", 1)):
            times = [{who: found[who][network][task] for who in found} for found in rounds]
            if task == "infer_ms":
                for own, found in zip(times, rounds):
                    own["onnxruntime"] = found["torch"][network]["onnxruntime_infer_ms"]
            medians = {who: round(median(own[who] for own in times), 1) for who in times[0]}
            ratios = [round(min(ms for who, ms in own.items() if who != "ours") / own["ours"], 2) for own in times]
            share = passes * rounds[0]["ours"][network]["forward_gflop"] / medians["ours"] * 1e3 / peak
            yield f"{network} {task} {medians}, {median(ratios):.2f}x the best peer {ratios}, {share:.0%} of peak"
    yield f"arithmetic peak {peak:.0f} GFLOP/s"


def earlier_release(scratch: Path) -> Iterator[str]:
    """Against the program that WELLSONIC_EARLIER names, and the `wellsonic-infer` beside it, in turns."""
    earlier = os.environ["WELLSONIC_EARLIER"]
    rounds = [(json.loads(run(earlier, "bench", "--json").stdout), bench()) for _round in range(2 * PEER_ROUNDS)]
    for network in ("cnn-gru", "bilstm"):
        for task in ("train_ms", "infer_ms"):
            ratios = [round(old[network][task] / new[network][task], 2) for old, new in rounds]
            yield f"{network} {task}: {median(ratios):.2f}x the earlier release {ratios}"
    scorers, blind = (f"{earlier}-infer", "wellsonic-infer"), data() / "force2020/blind"
    times = [
        [run(scorer, "--out", scratch / f"{turn}-{side}", blind).seconds for side, scorer in enumerate(scorers)]
        for turn in range(SCORING_ROUNDS)
    ]
    ratios = [round(old / new, 2) for old, new in times]
    yield f"scoring FORCE blind {median(new for _, new in times):.2f} s, {median(ratios):.2f}x the earlier {ratios}"


def instruction_sets(_: Path) -> Iterator[str]:
    """The four-lane path that ARM takes, in its x86 form, and the one without fused multiply-add, against AVX2."""
    rounds: list[dict[str, float]] = []
    for _round in range(ROUNDS):
        rounds.append({})
        for isa in ("avx2", "portable", "plain"):
            os.environ["WELLSONIC_ISA"] = isa
            rounds[-1][isa] = bench("--repeats", 5)["cnn-gru"]["train_ms"]
    del os.environ["WELLSONIC_ISA"]
    for isa in ("portable", "plain"):
        yield f"a cnn-gru step on {isa} takes {[round(own[isa] / own['avx2'], 2) for own in rounds]} times AVX2's"


def torch_step_ms(shape: dict[str, Any], steps: int, threads: int) -> float:
    import torch

    from torch_layers import Network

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
        *REFERENCE_CNN_GRU,
        "validation.scheme=none",
        "validation.intervals=false",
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


def step_costs(timing: dict[str, Any]) -> str:
    return ", ".join(f"{key} {timing[key]}" for key in ("fits", "launches", "upload_bytes", "queue_ms", "train_ms"))


def gpu(_: Path) -> Iterator[str]:
    stock = float(run(Path(shutil.which("wellsonic") or "").parent / "examples/stock_burn", "gpu", 4).stdout)
    ours = json.loads(run("wellsonic", "bench", "--json", "--device", "gpu", "--batch", 4, "--repeats", 3).stdout)
    step = ours["cnn-gru"]["train_ms"]
    yield f"cnn-gru step on 4 windows {step:.0f} ms, stock Burn layers {stock:.0f} ms, {stock / step:.1f}x"
    for fits in (1, 8):
        flags = ("--gpu-fits", fits, "--batch", 4, "--repeats", 1)
        for network, costs in json.loads(run("wellsonic", "bench", "--json", "--device", "gpu", *flags).stdout).items():
            yield f"{network}: {step_costs(costs)}"
    for name, settings in OTHER_NETWORKS.items():
        brief = ("--json", "--device=gpu", "--batch=4", "--repeats=1")
        said = run("wellsonic", "bench", "layers", *brief, *overrides(settings))
        yield f"{name}: {step_costs(*json.loads(said.stdout).values())}"
