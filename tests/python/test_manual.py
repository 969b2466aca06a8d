"""The Python blocks of the manual, run in order."""

import re
import shutil
from pathlib import Path

import pytest


@pytest.fixture
def run_page(demo, tmp_path, monkeypatch):
    shutil.copytree(demo / "wells", tmp_path / "wells")
    shutil.copy(next((demo / "new").glob("*.las")), tmp_path / "my_well.las")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{tmp_path}/mlflow.db")

    def run(name, **names):
        page = (Path(__file__).parents[2] / "docs" / name).read_text(encoding="utf-8")
        exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
        return names

    return run


def test_the_examples_of_deployment_run(run_page, spark):
    names = run_page("deployment.md", spark=spark)
    assert names["answer"].DTC_PRED.count() == names["scored"].dropna(subset="DTC_PRED").count() > 1000
    assert names["failed"].isEmpty() and (names["dts"] > 1.4 * names["dtc"]).mean() > 0.9


def test_the_manuals_examples_run(run_page, tmp_path):
    names = run_page("python.md")
    assert names["logs"]["VP"].between(1500, 7000).mean() > 0.9
    assert (names["blind"] - names["y"]).std() < names["y"].std()
    assert (tmp_path / "model/model.json").exists()
    losses = names["mlflow"].MlflowClient().get_metric_history(names["tracked"].info.run_id, "final/dnn/train_loss")
    assert {loss.step for loss in losses} == {1, 2, 3}
    assert all(trial.intermediate_values for trial in names["study"].trials) and names["study"].best_value < 20
