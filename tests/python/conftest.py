"""The installed package, on the demo's simulated wells. The programs that it is compared with are those on PATH."""

import subprocess
import sys

import lasio
import pytest
from pyspark.sql import SparkSession

import wellsonic


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "ignore::wellsonic.WellsonicWarning")


@pytest.fixture(scope="session")
def program():
    def run(*command):
        done = subprocess.run([str(word) for word in command], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture(scope="session")
def demo(tmp_path_factory, program):
    folder = tmp_path_factory.mktemp("demo")
    program("wellsonic", "demo", "--out", folder)
    return folder


@pytest.fixture(scope="session")
def paths(demo):
    return sorted((demo / "wells").glob("*.las"))[:3]


@pytest.fixture(scope="session")
def model():
    return wellsonic.load()


@pytest.fixture(scope="session")
def field(paths):
    """One table of three wells, as a user would make it with lasio, in shuffled rows under an index of its own."""
    import pandas as pd

    tables = [lasio.read(path).df().reset_index().assign(WELL=path.stem) for path in paths]
    table = pd.concat(tables, ignore_index=True).sample(frac=1, random_state=1)
    table.attrs["units"] = {curve.mnemonic: curve.unit for curve in lasio.read(paths[0]).curves}
    return table


@pytest.fixture
def brief():
    """A config that trains in a second."""
    return {
        "data": {"inputs": ["GR", "RDEP", "NPHI", "RHOB"]},
        "model": {"kind": "dnn", "dense": [8]},
        "training": {"max_epochs": 4, "learning_rate": 0.02},
    }


@pytest.fixture(scope="session")
def spark():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        session = SparkSession.builder.master("local[2]").config("spark.ui.enabled", False).getOrCreate()
        yield session
        session.stop()
