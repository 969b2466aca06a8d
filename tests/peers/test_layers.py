"""Networks that are written as a list of layers, against PyTorch's own modules and autograd."""

import numpy as np
import pandas as pd
import pytest
import torch

import peer_scoring
import torch_reference
from programs import BARE, data, read_json, run, train

BLOCKS = """[
  { type = "dense", units = 12, activation = "tanh", name = "embed" },
  { type = "residual", layers = [{ type = "norm" }, { type = "attention", heads = 3 }] },
  { type = "residual", layers = [{ type = "conv", filters = 12, kernel = 4, dilation = 2 }] },
  { type = "lstm", units = 7, bidirectional = false },
  { type = "attention", skip = false },
]"""
NETWORKS = pytest.mark.parametrize("layers", [[], [f"model.layers={BLOCKS}"]], ids=["example", "blocks"])
BRIEF = [
    *BARE,
    "model.window=64",
    "validation.scheme=none",
    "training.max_epochs=3",
    "training.steps_per_epoch=12",
    "training.learning_rate=0.005",
]


@NETWORKS
def test_pytorch_gives_the_same_curve(layers, clean_wells, tmp_path):
    folder, tables = clean_wells
    train("layers", folder, tmp_path, *BRIEF, *layers)
    run("wellsonic-infer", "--model", tmp_path, "--out", tmp_path / "scored", folder)
    network, logs = torch_reference.load(tmp_path / "model"), {name: v.to_numpy() for name, v in tables[0].items()}
    model = read_json(tmp_path / "model/model.json")
    expected = peer_scoring.predict(model, lambda x: network(torch.from_numpy(x)).detach().numpy()[..., 1:2], logs)
    assert expected.std() > 0.1, "a flat curve would agree whatever the layers do"
    np.testing.assert_allclose(pd.read_csv(tmp_path / "scored/w0.csv").DTC_PRED, expected, atol=2e-3)


@NETWORKS
def test_pytorch_gives_the_same_gradient_of_the_quantile_loss(layers, clean_wells, tmp_path):
    """On a well of one window, one plain step at a rate of 1 moves each weight by minus its gradient."""
    folder, tables = clean_wells
    train("layers", folder, tmp_path / "before", *BRIEF, *layers)
    well = tables[1].head(64)
    well.to_csv(tmp_path / "window.csv", index=False)
    step = "optimizer=sgd momentum=0 learning_rate=1 schedule=constant weight_decay=0 max_epochs=1 patience=0"
    step += " steps_per_epoch=1 batch_size=1 sampling=tiles overlap=1 warmup=0 clip_norm=0"
    settings = [f"training.{own}" for own in step.split()] + ["validation.scheme=none", "validation.intervals=false"]
    tune = ["--init", tmp_path / "before", "--wells", tmp_path / "window.csv", "--out", tmp_path / "after"]
    run("wellsonic", "train", *tune, *(word for own in settings for word in ("--set", own)))

    before, after = (torch_reference.load(tmp_path / name / "model") for name in ("before", "after"))
    pipeline = read_json(tmp_path / "before/model/model.json")["members"][0]["pipeline"]
    logs = well.assign(RDEP=np.log(well.RDEP + 0.01))
    x = np.stack([(logs[own["name"]] - own["offset"]) / own["scale"] for own in pipeline["columns"]], axis=1)
    y = (well.DTC.to_numpy() - pipeline["targets"][0]["offset"]) / pipeline["targets"][0]["scale"]
    error = torch.tensor(y).float()[:, None] - before(torch.tensor(x).float()[None])[0]
    quantiles = torch.tensor([0.1, 0.5, 0.9])
    torch.maximum(quantiles * error, (quantiles - 1) * error).mean().backward()
    for (name, weight), moved in zip(before.named_parameters(), after.parameters(), strict=True):
        largest = weight.grad.abs().max().item()
        assert largest > 1e-5, name
        np.testing.assert_allclose((weight - moved).detach(), weight.grad, atol=1e-3 * largest + 2e-7, err_msg=name)


def test_the_example_beats_the_linear_baseline_on_poseidon_with_a_calibrated_band(tmp_path):
    train("layers", data() / "poseidon", tmp_path, "validation.final_model=false")
    summary = read_json(tmp_path / "metrics.json")["summary"]["DTC"]
    assert summary["rmse"] < summary["baseline_rmse"] and 0.7 < summary["coverage"] < 0.9
