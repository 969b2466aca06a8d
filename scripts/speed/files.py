"""Reading and scoring files against lasio and ONNX Runtime, and how time and memory grow."""

import sys
import time
from collections.abc import Iterator
from pathlib import Path

import lasio

import wells
from programs import BARE, REFERENCE_CNN_GRU, ROOT, data, run, run_with_memory, train, train_command

BRIEF = [*REFERENCE_CNN_GRU, "validation.scheme=none", "training.max_epochs=1", "training.steps_per_epoch=10"]


def reading(scratch: Path) -> Iterator[str]:
    """`inspect` on one thread reads each file, and also maps and checks every curve."""
    paths = sorted((data() / "force2020").glob("*/*.las"))
    ours, start = run("wellsonic", "inspect", "--threads", 1, *paths).seconds, time.perf_counter()
    for path in paths:
        lasio.read(path)
    theirs = time.perf_counter() - start
    yield f"{len(paths)} files {ours:.2f} s, lasio {theirs:.1f} s, {theirs / ours:.1f}x"
    header = "~V\nVERS. 2.0 :\n~C\nDEPT.m :\nGR.API :\nRHOB.g/cc :\nNPHI.v/v :\nDT.us/ft :\n~A\n"
    for megabytes in (20, 200):
        with open(scratch / "long.las", "w") as out:
            out.write(header)
            rows = range(megabytes * 25_000)
            out.writelines(
                f"{1000 + i / 1000:.3f} {50 + i % 47}.125 2.{i % 701:03}1 0.2{i % 89:02}1 {100 + i % 31}.2500\n"
                for i in rows
            )
        seconds, peak = run_with_memory("wellsonic", "inspect", scratch / "long.las")
        yield f"{(scratch / 'long.las').stat().st_size / 1e6:.0f} MB file {seconds:.2f} s, {peak:.0f} MB"


def binary_formats(scratch: Path) -> Iterator[str]:
    """DLIS against dlisio and a workbook against pandas, each at two sizes."""
    import numpy as np
    import pandas as pd
    from dlisio import dlis
    from dliswriter import DLISFile

    def write_dlis(logs: pd.DataFrame, path: Path) -> None:
        file = DLISFile()
        logical = file.add_logical_file()
        logical.add_origin("ORIGIN")
        channels = [
            logical.add_channel(name, data=logs[name].to_numpy(), units="m" if name == "DEPTH" else None)
            for name in logs
        ]
        logical.add_frame("MAIN", channels=channels, index_type="BOREHOLE-DEPTH")
        file.write(path, output_chunk_size=2**24)

    def read_dlis(path: Path) -> None:
        with dlis.load(path) as (logical,):
            logical.frames[0].curves()

    for rows in (25_000, 250_000):
        wiggle = np.random.default_rng(1).random(rows).round(4)
        depth_m = 1000 + np.arange(rows) / 64
        logs = pd.DataFrame({"DEPTH": depth_m, "GR": 50 + 40 * wiggle, "RHOB": 2 + wiggle / 2, "DTC": 90 + 9 * wiggle})
        write_dlis(logs, scratch / "a.dlis")
        logs.to_excel(scratch / "a.xlsx", index=False)
        for name, peer, read in (("a.dlis", "dlisio", read_dlis), ("a.xlsx", "pandas", pd.read_excel)):
            seconds, peak = run_with_memory("wellsonic", "inspect", scratch / name)
            start = time.perf_counter()
            read(scratch / name)
            theirs = time.perf_counter() - start
            ours = f"{name} of {rows} rows {seconds:.2f} s, {peak:.0f} MB"
            yield f"{ours}; {peer} {theirs:.2f} s, {theirs / seconds:.1f}x"


def parquet(scratch: Path) -> Iterator[str]:
    """The same table of wells as Parquet and as CSV, scored by a line and by the built-in model, in three rounds."""
    import pandas as pd

    logs = [wells.read(path).assign(WELL=path.stem) for path in wells.las_files(data() / "force2020/train")]
    field = pd.concat(logs, ignore_index=True)
    train("dnn", data() / "poseidon", scratch / "linear", *BARE, "model.kind=linear", "validation.scheme=none")

    def score(model: object, name: str) -> tuple[float, float]:
        return run_with_memory("wellsonic-infer", "--force", "--model", model, "--out", scratch / "out", scratch / name)

    for rows in (1_000_000, 4_000_000):
        copies = [field.assign(WELL=field.WELL + f"-{copy}") for copy in range(-(-rows // len(field)))]
        table = pd.concat(copies, ignore_index=True).head(rows)
        table.to_parquet(scratch / "a.parquet")
        if rows > 1_000_000:
            seconds, peak = score(scratch / "linear", "a.parquet")
            yield f"linear, {rows} rows: Parquet {seconds:.2f} s, {peak:.0f} MB"
            continue
        table.to_csv(scratch / "a.csv", index=False)
        for name, model in (("linear", scratch / "linear"), ("world", "world")):
            for _ in range(3):
                (ours, our_peak), (csv, csv_peak) = score(model, "a.parquet"), score(model, "a.csv")
                ours_text = f"{name}, {rows} rows: Parquet {ours:.2f} s, {our_peak:.0f} MB"
                yield f"{ours_text}; CSV {csv:.2f} s, {csv_peak:.0f} MB, {csv / ours:.2f}x"


def scoring(scratch: Path) -> Iterator[str]:
    import torch

    import torch_reference

    blind, model, onnx = data() / "force2020/blind", scratch / "run/model", scratch / "network.onnx"
    train("cnn_gru", data() / "force2020/train", scratch / "run", *BRIEF)
    torch.onnx.export(
        torch_reference.load(model),
        torch.zeros(1, 200, 5),
        onnx,
        dynamo=False,
        input_names=["x"],
        dynamic_axes={"x": {0: "windows", 1: "steps"}},
    )
    rounds = [
        (
            run("wellsonic-infer", "--force", "--model", model, "--out", scratch / "ours", blind).seconds,
            run(sys.executable, ROOT / "scripts/peer_scoring.py", model, onnx, blind, scratch / "theirs").seconds,
        )
        for _ in range(2)
    ]
    ours, theirs = map(min, zip(*rounds))
    name = wells.las_files(blind)[0].name
    apart = (lasio.read(scratch / "ours" / name).df() - lasio.read(scratch / "theirs" / name).df()).DTC_PRED.abs()
    yield f"{ours:.2f} s, lasio and ONNX Runtime {theirs:.1f} s, {theirs / ours:.1f}x"
    yield f"median difference {apart.median():.3f} us/ft"


def memory(scratch: Path) -> Iterator[str]:
    everything = train_command("cnn_gru", data() / "force2020/*/*.las", scratch / "run", *BRIEF)
    yield f"training on all of FORCE {run_with_memory(*everything)[1]:.0f} MB"
    source = min(wells.las_files(data() / "force2020/blind"), key=lambda path: path.stat().st_size)
    for count in (100, 1000):
        folder = scratch / str(count)
        folder.mkdir()
        for number in range(count):
            (folder / f"{number}.las").write_bytes(source.read_bytes())
        seconds, peak = run_with_memory("wellsonic-infer", "--model", scratch / "run", "--out", folder / "out", folder)
        yield f"scoring {count} wells {seconds:.1f} s, {peak:.0f} MB"
