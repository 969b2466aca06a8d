import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import accuracy_score, confusion_matrix, f1_score

import wellsonic

CONFIG = {
    "data": {"inputs": ["GR", "RHOB"], "targets": ["ROCK"]},
    "model": {"kind": "gradient-boosting", "trees": 20, "rate": 0.3, "min_leaf": 10},
}


def wells(names, seed):
    rng, rows = np.random.default_rng(seed), 300 * len(names)
    gamma = rng.uniform(20, 140, rows)
    rock = pd.cut(gamma + rng.normal(0, 12, rows), [-99, 60, 120, 999], labels=["Sand", "Silt stone", "Shale"])
    depth, density = np.tile(1000 + 0.5 * np.arange(300), len(names)), rng.uniform(2.1, 2.6, rows)
    return pd.DataFrame({"WELL": np.repeat(names, 300), "DEPTH (m)": depth, "GR": gamma, "RHOB": density, "ROCK": rock})


def test_a_class_is_trained_predicted_and_judged_as_scikit_learn_judges_it():
    known, new = wells(["A", "B", "C"], 1), wells(["D", "E"], 2)
    run = wellsonic.train(CONFIG, known, progress=False)
    assert "ROCK accuracy" in repr(run) and run.confusion["ROCK"].to_numpy().sum() == len(known)
    assert run.metrics.accuracy.mean() == pytest.approx(accuracy_score(known.ROCK, run.predictions.ROCK_PRED))

    predicted = run.model.predict(new.drop(columns="ROCK"))
    assert predicted.ROCK_PROB.between(1 / 3, 1).all()
    evaluation = wellsonic.evaluate(new, run.model, min_accuracy={"ROCK": 0.7})
    assert evaluation.passed
    assert evaluation.summary["ROCK"]["f1"] == pytest.approx(f1_score(new.ROCK, predicted.ROCK_PRED, average="macro"))
    matrix = evaluation.confusion["ROCK"]
    assert (matrix.to_numpy() == confusion_matrix(new.ROCK, predicted.ROCK_PRED, labels=list(matrix.index))).all()
