"""Stored networks give the same output in PyTorch, and TensorBoard's reader opens the logs."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
import torch
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import peer_scoring
import torch_reference
from programs import BARE, REFERENCE_CNN_GRU, read_json, run, train

BRIEF = [
    "validation.scheme=none",
    "training.max_epochs=3",
    "training.steps_per_epoch=12",
    "training.learning_rate=0.005",
]


@pytest.mark.parametrize(
    "settings",
    [
        REFERENCE_CNN_GRU,
        ["validation.inner_folds=3"],
        ["model.kind=bilstm", "model.recurrent=[19,7]", "model.window=75"],
        ["model.kind=lstm", "model.recurrent=[33]", "model.activation=logistic"],
        ["model.kind=cnn", "model.kernels=[3,7,14]", "model.dilations=[1,2,3]"],
        ["model.kind=dnn", "model.window=1"],
        ["model.kind=unet", "model.window=128", "model.kernels=[5,3,3,3]"],
        [
            "model.kind=unet",
            "model.window=75",
            "model.filters=[9,5,7]",
            "model.kernels=[5,3,3]",
            "model.dilations=[1,2,1]",
        ],
    ],
)
def test_pytorch_gives_the_same_curve(settings, clean_wells, tmp_path):
    folder, tables = clean_wells
    train("cnn_gru", folder, tmp_path, *BARE, *BRIEF, *settings)
    run("wellsonic-infer", "--model", tmp_path, "--out", tmp_path / "scored", folder)
    network, logs = torch_reference.load(tmp_path / "model"), {name: v.to_numpy() for name, v in tables[0].items()}
    model = read_json(tmp_path / "model/model.json")
    expected = peer_scoring.predict(model, lambda x: network(torch.from_numpy(x)).detach().numpy(), logs)
    assert expected.std() > 0.1, "a flat curve would agree whatever the layers do"
    np.testing.assert_allclose(pd.read_csv(tmp_path / "scored/w0.csv").DTC_PRED, expected, atol=2e-3)


def features(well):
    """Those of the preset `dnn`."""
    logs = well.assign(RDEP=np.log(well.RDEP + 0.01), separation=well.NPHI - (2.71 - well.RHOB) / 1.71)
    for name, width in product(["GR", "RDEP", "NPHI", "RHOB"], [5, 13]):
        around = logs[name].rolling(width, center=True, min_periods=1)
        logs[f"{name}_mean{width}"], logs[f"{name}_sd{width}"] = around.mean(), around.std(ddof=0)
    return logs


def test_the_preset_is_the_mean_of_its_fits_on_features_that_are_held_to_their_training_range(clean_wells, tmp_path):
    folder, tables = clean_wells
    train("dnn", folder, tmp_path, *BRIEF, "model.repeats=2")
    deeper = tables[0].assign(DEPTH=tables[0].DEPTH + 3000)
    deeper.to_csv(tmp_path / "deeper.csv", index=False)
    run("wellsonic-infer", "--model", tmp_path, "--out", tmp_path / "scored", tmp_path / "deeper.csv")

    pipeline = read_json(tmp_path / "model/model.json")["members"][0]["pipeline"]
    columns = pd.DataFrame(pipeline["columns"]).set_index("name")
    low, high = (pd.concat(map(features, tables))[columns.index].quantile(share) for share in (0.005, 0.995))
    x = (features(deeper)[columns.index].clip(low, high, axis=1) - columns.offset) / columns.scale
    network = torch_reference.load(tmp_path / "model")
    scaled = network(torch.tensor(x.to_numpy()).float()[:, None]).detach().numpy().ravel()
    expected = scaled * pipeline["targets"][0]["scale"] + pipeline["targets"][0]["offset"]
    assert len(network.fits) == 2 * len(tables) and expected.std() > 0.1
    np.testing.assert_allclose(pd.read_csv(tmp_path / "scored/deeper.csv").DTC_PRED, expected, atol=0.02)


def test_tensorboard_reads_every_epoch(clean_wells, tmp_path):
    train("dnn", clean_wells[0], tmp_path, *BARE, *BRIEF)
    events = EventAccumulator(str(tmp_path / "tensorboard/final")).Reload().Scalars("loss/validation")
    epochs = read_json(tmp_path / "folds/final/result.json")["histories"][0]["epochs"]
    assert [event.step for event in events] == [1, 2, 3]
    np.testing.assert_allclose([event.value for event in events], [e["validation_loss"] for e in epochs], rtol=1e-6)
