"""Our networks in PyTorch's own modules, for the tests and the comparisons. All map [batch, steps, channels]."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import torch
from torch import nn

ACTIVATIONS = {"identity": nn.Identity, "relu": nn.ReLU, "tanh": nn.Tanh, "logistic": nn.Sigmoid}
# Gives a stored tensor by its name.
Take = Callable[[str], torch.Tensor]


class Network(nn.Module):
    """From an `architecture` of model.json."""

    def __init__(self, shape: dict[str, Any]) -> None:
        super().__init__()
        width, self.last_only = shape["inputs"], shape["last_only"]
        self.conv, self.rnn, self.dense = nn.ModuleList(), nn.ModuleList(), nn.ModuleList()
        for layer in shape["convolutions"]:
            self.conv.append(nn.Conv1d(width, layer["filters"], layer["kernel"], 1, "same", layer["dilation"]))
            width = layer["filters"]
        for units in shape["recurrent"]:
            cell = nn.GRU if shape["cell"] == "gru" else nn.LSTM
            self.rnn.append(cell(width, units, batch_first=True, bidirectional=shape["directions"] == 2))
            width = units * shape["directions"]
        for units in [*shape["dense"], shape["outputs"]]:
            self.dense.append(nn.Linear(width, units))
            width = units
        self.activation = ACTIVATIONS[shape["activation"]]()

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        for layer in self.conv:
            x = layer(x.transpose(1, 2)).relu().transpose(1, 2)
        for layer in self.rnn:
            x = layer(x)[0]
        if self.last_only:
            x = x[:, -1:]
        for layer in self.dense[:-1]:
            x = self.activation(layer(x))
        return self.dense[-1](x)


def recurrent_state(take: Take, name: str) -> dict[str, torch.Tensor]:
    directions, state = len(take(f"{name}.weight_hh")), {}
    for d, ending in enumerate(["l0", "l0_reverse"][:directions]):
        state[f"weight_ih_{ending}"] = take(f"{name}.weight_ih")[:, d].T
        state[f"weight_hh_{ending}"] = take(f"{name}.weight_hh")[d].T
        for bias in ("bias_ih", "bias_hh"):
            state[f"{bias}_{ending}"] = take(f"{name}.{bias}").view(directions, -1)[d]
    return state


def linear(take: Take, name: str) -> nn.Linear:
    weight = take(f"{name}.weight")
    module = nn.Linear(weight.shape[0], weight.shape[1])
    module.load_state_dict({"weight": weight.T, "bias": take(f"{name}.bias")})
    return module


class Conv(nn.Module):
    def __init__(self, layer: dict[str, Any], take: Take, name: str) -> None:
        super().__init__()
        weight = take(f"{name}.weight").permute(2, 1, 0)
        self.conv = nn.Conv1d(weight.shape[1], layer["filters"], layer["kernel"], 1, "same", layer["dilation"])
        self.conv.load_state_dict({"weight": weight, "bias": take(f"{name}.bias")})
        self.activation = ACTIVATIONS[layer["activation"]]()

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return self.activation(self.conv(x.transpose(1, 2)).transpose(1, 2))


class Recurrent(nn.Module):
    def __init__(self, layer: dict[str, Any], take: Take, name: str) -> None:
        super().__init__()
        cell, inputs = nn.GRU if layer["type"] == "gru" else nn.LSTM, len(take(f"{name}.weight_ih"))
        self.rnn = cell(inputs, layer["units"], batch_first=True, bidirectional=layer["bidirectional"])
        self.rnn.load_state_dict(recurrent_state(take, name))

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return self.rnn(x)[0]


class Attention(nn.Module):
    def __init__(self, heads: int, skip: bool, take: Take, name: str) -> None:
        super().__init__()
        parts = [linear(take, f"{name}.heads.{part}") for part in ("query", "key", "value")]
        self.skip, self.heads = skip, nn.MultiheadAttention(parts[0].in_features, heads, batch_first=True)
        output = linear(take, f"{name}.heads.output")
        state = {f"in_proj_{key}": torch.cat([getattr(part, key) for part in parts]) for key in ("weight", "bias")}
        self.heads.load_state_dict(state | {"out_proj.weight": output.weight, "out_proj.bias": output.bias})

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        attended = self.heads(x, x, x, need_weights=False)[0]
        return x + attended if self.skip else attended


class Residual(nn.Sequential):
    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return x + super().forward(x)


def modules(layers: list[dict[str, Any]], take: Take, block: str = "") -> list[nn.Module]:
    """`block` is the name of the residual block that holds them, with a dot. Dropout is left out."""
    made: list[nn.Module] = []
    counts: Counter[str] = Counter()
    for layer in layers:
        kind = "rnn" if layer["type"] in ("gru", "lstm") else layer["type"]
        name = block + layer.get("name", f"{kind}{counts[kind]}")
        counts[kind] += 1
        if kind == "conv":
            made.append(Conv(layer, take, name))
        elif kind == "rnn":
            made.append(Recurrent(layer, take, name))
        elif kind == "attention":
            made.append(Attention(layer["heads"], layer.get("skip", not block), take, name))
        elif kind == "dense":
            made += [linear(take, name), ACTIVATIONS[layer["activation"]]()]
        elif kind == "norm":
            made.append(nn.LayerNorm(len(take(f"{name}.gamma"))))
            made[-1].load_state_dict({"weight": take(f"{name}.gamma"), "bias": take(f"{name}.beta")})
        elif kind == "residual":
            made.append(Residual(*modules(layer["layers"], take, f"{name}.")))
    return made


class Layers(nn.Sequential):
    """From an `architecture` of model.json whose design is `layers`, with its weights."""

    def __init__(self, shape: dict[str, Any], take: Take) -> None:
        super().__init__(*modules(shape["design"]["layers"]["layers"], take), linear(take, "output"))
        self.last_only = shape["last_only"]

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        y = super().forward(x)
        return y[:, -1:] if self.last_only else y
