"""A stored network as an equivalent PyTorch module, which the tests and the speed comparison set ours against.

The module maps scaled inputs [batch, steps, channels] to scaled targets [batch, steps, targets]; with the quantile loss
each target has three outputs, P10, P50 and P90. It is the mean of the network's fits, if that has several.
"""

import json
from pathlib import Path
from typing import Any

import torch
from safetensors.torch import load_file
from torch import nn

from torch_layers import ACTIVATIONS, Layers, Network, recurrent_state


class Unet(nn.Module):
    """From an `architecture` of model.json whose design is `unet`."""

    def __init__(self, shape: dict[str, Any]) -> None:
        super().__init__()
        design, width, self.last_only = shape["design"]["unet"], shape["inputs"], shape["last_only"]
        self.down, self.up, self.dense = nn.ModuleList(), nn.ModuleList(), nn.ModuleList()
        for level in design["levels"]:
            self.down.append(nn.Conv1d(width, level["filters"], level["kernel"], 1, "same", level["dilation"]))
            width = level["filters"]
        for level in reversed(design["levels"][:-1]):
            joined = width + level["filters"]
            self.up.append(nn.Conv1d(joined, level["filters"], level["kernel"], 1, "same", level["dilation"]))
            width = level["filters"]
        for units in [*design["head"]["dense"], shape["outputs"]]:
            self.dense.append(nn.Linear(width, units))
            width = units
        self.activation = ACTIVATIONS[design["head"]["activation"]]()

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        x, skips = self.down[0](x.transpose(1, 2)).relu(), []
        for layer in self.down[1:]:
            skips.append(x)
            x = layer(nn.functional.avg_pool1d(x, 2, ceil_mode=True)).relu()
        for layer in self.up:
            skip = skips.pop()
            x = layer(torch.cat([x.repeat_interleave(2, dim=2)[..., : skip.shape[2]], skip], dim=1)).relu()
        x = x.transpose(1, 2)[:, -1:] if self.last_only else x.transpose(1, 2)
        for layer in self.dense[:-1]:
            x = self.activation(layer(x))
        return self.dense[-1](x)


class Mean(nn.Module):
    def __init__(self, fits: list[nn.Module], weights: list[float]) -> None:
        super().__init__()
        self.fits, self.shares = nn.ModuleList(fits), torch.tensor(weights) / sum(weights)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return torch.stack([fit(x) for fit in self.fits], dim=-1) @ self.shares


def load(folder: Path) -> nn.Module:
    [stored] = json.loads((folder / "model.json").read_text(encoding="utf-8"))["members"]
    tensors = load_file(folder / "weights.safetensors")
    shapes = [fit["network"]["architecture"] for fit in stored["fits"]]
    fits = [load_fit(shape, tensors, f"0.{number}") for number, shape in enumerate(shapes)]
    return fits[0] if len(fits) == 1 else Mean(fits, stored.get("fit_weights") or [1.0] * len(fits))


def load_fit(shape: dict[str, Any], tensors: dict[str, torch.Tensor], prefix: str) -> nn.Module:
    def take(name: str) -> torch.Tensor:
        return tensors[f"{prefix}.{name}"]

    if "layers" in shape.get("design", {}):
        return Layers(shape, take).eval()
    network, state = Unet(shape) if "design" in shape else Network(shape), {}
    for block in ("conv", "down", "up", "dense"):
        for i in range(len(getattr(network, block, []))):
            weight = take(f"{block}{i}.weight")  # [taps, in, out] or [in, out]
            state[f"{block}.{i}.weight"] = weight.permute(*reversed(range(weight.dim())))
            state[f"{block}.{i}.bias"] = take(f"{block}{i}.bias")
    for i in range(len(getattr(network, "rnn", []))):
        state |= {f"rnn.{i}.{key}": value for key, value in recurrent_state(take, f"rnn{i}").items()}
    network.load_state_dict(state)
    return network.eval()
