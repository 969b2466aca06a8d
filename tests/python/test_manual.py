"""The Python blocks of docs/python.md, run in order."""

import re
import shutil
from pathlib import Path


def test_the_manuals_examples_run(demo, tmp_path, monkeypatch):
    shutil.copytree(demo / "wells", tmp_path / "wells")
    shutil.copy(next((demo / "new").glob("*.las")), tmp_path / "my_well.las")
    monkeypatch.chdir(tmp_path)
    page = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")
    names = {}
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert names["logs"]["VP"].between(1500, 7000).mean() > 0.9
    assert (names["blind"] - names["y"]).std() < names["y"].std()
    assert (tmp_path / "model/model.json").exists()
    losses = names["mlflow"].MlflowClient().get_metric_history(names["tracked"].info.run_id, "final/dnn/train_loss")
    assert {loss.step for loss in losses} == {1, 2, 3}
    assert all(trial.intermediate_values for trial in names["study"].trials) and names["study"].best_value < 20
