"""Stored networks give the same output in PyTorch, and TensorBoard's reader opens the logs."""

import numpy as np
import pandas as pd
import pytest
import torch
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import peer_scoring
import to_pytorch
from programs import read_json, run, train

BRIEF = [
    "validation.scheme=none",
    "training.max_epochs=3",
    "training.steps_per_epoch=12",
    "training.learning_rate=0.005",
]


@pytest.mark.parametrize(
    "settings",
    [
        ["model.kind=cnn-gru"],
        ["model.kind=bilstm", "model.recurrent=[19,7]", "model.window=75"],
        ["model.kind=lstm", "model.recurrent=[33]", "model.activation=logistic"],
        ["model.kind=cnn", "model.dilations=[1,2,3]"],
        ["model.kind=dnn"],
        ["model.kind=unet"],
        ["model.kind=unet", "model.window=75", "model.filters=[9,5,7]", "model.dilations=[1,2,1]"],
    ],
)
def test_pytorch_gives_the_same_curve(settings, clean_wells, tmp_path):
    folder, tables = clean_wells
    train("cnn_gru", folder, tmp_path, *BRIEF, *settings)
    run("wellsonic-infer", "--model", tmp_path, "--out", tmp_path / "scored", folder)
    network, logs = to_pytorch.load(tmp_path / "model"), {name: v.to_numpy() for name, v in tables[0].items()}
    model = read_json(tmp_path / "model/model.json")
    expected = peer_scoring.predict(model, lambda x: network(torch.from_numpy(x)).detach().numpy(), logs)
    assert expected.std() > 0.1, "a flat curve would agree whatever the layers do"
    np.testing.assert_allclose(pd.read_csv(tmp_path / "scored/w0.csv").DTC_PRED, expected, atol=2e-3)


def test_tensorboard_reads_every_epoch(clean_wells, tmp_path):
    train("dnn", clean_wells[0], tmp_path, *BRIEF)
    events = EventAccumulator(str(tmp_path / "tensorboard/final")).Reload().Scalars("loss/validation")
    epochs = read_json(tmp_path / "folds/final/result.json")["histories"][0]["epochs"]
    assert [event.step for event in events] == [1, 2, 3]
    np.testing.assert_allclose([event.value for event in events], [e["validation_loss"] for e in epochs], rtol=1e-6)
