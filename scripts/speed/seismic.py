"""Inversion against PyLops, and its memory on a 2 GB cube."""

import shutil
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import segyio

import peer_inversion
from programs import data, run, run_with_memory


def write_cube(path: Path, inlines: int) -> None:
    """F3's inline 362, repeated."""
    stored = (data() / "tie/f3/inline362.sgy").read_bytes()
    count = peer_inversion.read(data() / "tie/f3/inline362.sgy").shape[1]
    traces = np.frombuffer(stored[3600:], np.uint8).reshape(count, -1).copy()
    with open(path, "wb") as out:
        out.write(stored[:3600])
        for inline in range(362, 362 + inlines):
            traces[:, 188:192] = list(inline.to_bytes(4, "big"))
            out.write(traces.tobytes())


def inversion(scratch: Path) -> Iterator[str]:
    """Both go from SEG-Y to SEG-Y; PyLops is handed the wavelet and the prior."""
    cube, config, out = scratch / "cube.sgy", scratch / "invert.toml", scratch / "out"
    config.write_text(peer_inversion.f3_config(cube))
    write_cube(cube, 60)
    invert = ["wellsonic", "invert", config, "--force", "--set", "output.residual=false"]
    run(*invert, "--out", out)
    prior, model = peer_inversion.read(out / "prior.sgy"), peer_inversion.read(out / "ln_impedance.sgy")
    ours = min(run(*invert, "--set", "output.prior=false", "--out", scratch / "timed").seconds for _ in range(3))
    rounds, their_output = [], shutil.copy(out / "prior.sgy", scratch / "theirs.sgy")
    for _ in range(3):
        start = time.perf_counter()
        seismic = peer_inversion.read(cube)
        read = time.perf_counter()
        solved = peer_inversion.solve(out, seismic, prior)
        solving = time.perf_counter() - read
        with segyio.open(their_output, "r+", ignore_geometry=True) as file:
            file.trace.raw[:] = np.ascontiguousarray(solved.T, np.float32)
        rounds.append((time.perf_counter() - start, solving))
    theirs, solving = min(rounds)
    apart = np.linalg.norm(solved - model) / np.linalg.norm(solved - prior)
    yield (
        f"{prior.shape[1]} traces {ours:.2f} s, PyLops explicit {theirs:.2f} s ({solving:.2f} s solving), "
        f"{theirs / ours:.1f}x; updates differ by {apart:.2%}"
    )
    start, few = time.perf_counter(), prior.shape[1] // 60
    peer_inversion.solve(out, seismic[:, :few], prior[:, :few], explicit=False, iter_lim=30)
    yield f"PyLops with 30 iterations would take {60 * (time.perf_counter() - start):.0f} s"
    write_cube(cube, 2_000_000_000 * 60 // cube.stat().st_size + 1)
    for smoothing in (0, 1):
        flags = ["--set", "output.prior=false", "--set", f"inversion.lateral_smoothing={smoothing}", "--out", out]
        seconds, peak = run_with_memory(*invert, *flags)
        yield f"{cube.stat().st_size / 1e9:.1f} GB cube, smoothing {smoothing}: {seconds:.0f} s, {peak:.0f} MB"
