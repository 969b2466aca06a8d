"""What must hold on every system: the same numbers, and files that survive a second job, a kill and a failure.

WELLSONIC_PROGRAMS names the folder of the programs, or else they are on PATH. WELLSONIC_RUNNER is a command that runs
them, such as `wine`. WELLSONIC_REFERENCE names a folder of x86-64 Linux programs to compare them with.
"""

import json
import os
import shutil
import subprocess
import time
from pathlib import Path

import lasio
import numpy as np
import pytest

FIXTURES = Path(__file__).parent.parent / "fixtures"
REFERENCE = os.environ.get("WELLSONIC_REFERENCE")
CONFIG = """
data = { wells = ["wells/a.las", "wells/b.las", "wells/c.las"], inputs = ["GR", "RHOB"] }
model = { kind = "cnn-gru", window = 16, filters = [9], kernels = [3], dilations = [1], recurrent = [5], dense = [6] }
training = { max_epochs = 40, patience = 0, batch_size = 8, learning_rate = 0.01 }
validation = { scheme = "blind-wells", blind = ["wells/c.las"] }
"""


def command(line):
    name, *arguments = line.split()
    folder = os.environ.get("WELLSONIC_PROGRAMS")
    program = shutil.which(name, path=folder) or shutil.which(f"{name}.exe", path=folder)
    return [*os.environ.get("WELLSONIC_RUNNER", "").split(), program, *arguments]


def run(line, code=0):
    done = subprocess.run(command(line), capture_output=True, encoding="utf-8")
    assert done.returncode == code, done.stderr
    return done.stdout + done.stderr


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def assert_same_curves(found, expected):
    found, expected = lasio.read(found), lasio.read(expected)
    curves = [name for name in expected.keys() if name.endswith(("_PRED", "_P10", "_P90"))]
    largest = max(np.nanmax(np.abs(found[name] - expected[name])) for name in curves)
    print(f"largest difference {largest:.4f}")
    assert largest <= 0.01 and all((np.isnan(found[name]) == np.isnan(expected[name])).all() for name in curves)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(FIXTURES, tmp_path / "fixtures")
    shutil.copytree(FIXTURES / "v5-layers/wells", tmp_path / "wells")
    (tmp_path / "c.toml").write_text(CONFIG)
    monkeypatch.chdir(tmp_path)


SIDE_TABLES = "--sites fixtures/v5-layers/sites.csv --tops fixtures/v5-layers/tops.csv"


@pytest.mark.parametrize(
    "model, well, expected, flags",
    [
        ("v1/run/folds/00-blind/model", "v1/wells/b.las", "v1/run/blind/b.las", ""),
        ("v2/model", "v1/wells/b.las", "v2/b.las", ""),
        ("v5-layers/model", "v5-layers/wells/new.las", "v5-layers/new.las", SIDE_TABLES),
        ("v5/model", "v5/wells/new.las", "v5/new.las", ""),
    ],
)
def test_stored_models_predict_as_they_did(model, well, expected, flags):
    run(f"wellsonic-infer fixtures/{well} --model fixtures/{model} --out filled {flags}")
    assert_same_curves(f"filled/{Path(well).name}", f"fixtures/{expected}")


@pytest.mark.skipif(not REFERENCE, reason="there are no programs to compare with")
@pytest.mark.parametrize("flags", ["--targets DTC,DTS,RHOB,NPHI", "--model north-sea"])
def test_built_in_models_agree_with_the_reference(flags):
    subprocess.run([f"{REFERENCE}/wellsonic", "demo", "--quiet"], check=True, capture_output=True)
    well = next(Path("wellsonic-demo/new").glob("*.las"))
    subprocess.run([f"{REFERENCE}/wellsonic-infer", well, "--out", "expected", *flags.split()], check=True)
    run(f"wellsonic-infer {well} --out filled --report {flags}")
    assert_same_curves(f"filled/{well.name}", f"expected/{well.name}")


def test_a_run_keeps_others_out_and_resumes_after_a_kill_as_if_it_had_not_stopped():
    run("wellsonic train c.toml --out whole")
    errors = json.loads(Path("whole/metrics.json").read_text())["summary"]["DTC"]
    assert errors["rmse"] < 0.6 * np.nanstd(lasio.read("whole/blind/c.las")["DTC_FILL"])

    endless = subprocess.Popen(command("wellsonic train c.toml --set training.max_epochs=99999 --out busy"))
    try:
        wait_for_a_checkpoint("busy", endless)
        assert "in use by another wellsonic process" in run("wellsonic train c.toml --force --out busy", 2)
    finally:
        endless.kill()
        endless.wait()
    run("wellsonic train c.toml --set training.max_epochs=1 --force --out busy")

    killed = subprocess.Popen(command("wellsonic train c.toml --out stopped"))
    wait_for_a_checkpoint("stopped", killed)
    killed.kill()
    killed.wait()
    assert not Path("stopped/metrics.json").exists()
    run("wellsonic train c.toml --resume --out stopped")
    assert contents("stopped/model") == contents("whole/model")


def wait_for_a_checkpoint(folder, process):
    while not list(Path(folder).glob("folds/*/state/[!.]*.safetensors")):
        assert process.poll() is None
        time.sleep(0.002)


def test_a_result_is_replaced_only_by_a_whole_one():
    train = "wellsonic train c.toml --set training.max_epochs=2 --out run --force"
    run(train)
    first = contents("run/model")
    assert "diverged" in run(
        f"{train} --set training.optimizer=sgd --set training.loss=mse --set training.learning_rate=1e12", 2
    )
    assert contents("run/model") == first
    run(f"{train} --set seed=5")
    assert contents("run/model").keys() == first.keys() and contents("run/model") != first

    Path("wells/new.las").rename("wells/Trøll.las")
    run("wellsonic-infer wells/Tr*.las --out filled")
    by_world = contents("filled")
    run("wellsonic-infer wells/Tr*.las --model run --out filled --force")
    assert contents("filled").keys() == by_world.keys() and contents("filled") != by_world
    assert Path("filled/Trøll.las").exists() and not [*Path().rglob(".partial-*"), *Path().rglob(".replacement")]
