"""The network of learning/network.cpp in PyTorch, and its weights files."""

import io
import struct
from pathlib import Path
from typing import Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from .weights_file import read_layers, write_layers


class Network:
    """A first layer, residual pairs of layers, and a last layer."""

    def __init__(self, layers: list[tuple[Tensor, Tensor]]) -> None:
        self.layers = [
            (weight.contiguous(memory_format=torch.channels_last).requires_grad_(),
             bias.requires_grad_())
            for weight, bias in layers
        ]

    @staticmethod
    def fresh(inputs: int, width: int, pairs: Sequence[tuple[int, int]],
              biases: Tensor) -> "Network":
        """A pair is its first kernel's side and its hidden channels. Outputs start at `biases`."""

        def layer(side: int, source: int, target: int, gain: float) -> tuple[Tensor, Tensor]:
            weight = torch.randn(target, source, side, side) * gain / (side * source**0.5)
            return weight, torch.zeros(target)

        layers = [layer(1, inputs, width, 1)]
        for side, hidden in pairs:
            layers += [layer(side, width, hidden, 1), layer(1, hidden, width, 0.5)]
        return Network([*layers, (torch.zeros(len(biases), width, 1, 1), biases)])

    def __call__(self, features: Tensor) -> Tensor:
        """Maps (batch, row, column, channel) to the same, in the precision of `features`."""

        def apply(index: int, x: Tensor) -> Tensor:
            weight, bias = (part.to(x.dtype) for part in self.layers[index])
            return functional.conv2d(x, weight, bias, padding=weight.shape[-1] // 2)

        trunk = apply(0, features.permute(0, 3, 1, 2))
        for index in range(1, len(self.layers) - 1, 2):
            trunk = apply(index + 1, apply(index, trunk).relu_()).add_(trunk)
        return apply(-1, trunk).permute(0, 2, 3, 1)

    @torch.no_grad()
    def averaged_with(self, other: "Network", share: float) -> "Network":
        """The weighted mean of two networks of one shape, in which `other` has this share."""
        return Network([(own[0].lerp(theirs[0], share), own[1].lerp(theirs[1], share))
                        for own, theirs in zip(self.layers, other.layers)])

    def save(self, path: Path) -> None:
        def pack(values: Tensor) -> bytes:
            unit = float(values.abs().max()) / 32767 or 1.0
            integers = (values.detach() / unit).round().numpy().astype("<i2")
            return struct.pack("<f", unit) + integers.tobytes()

        contents = b""
        for weight, bias in self.layers:
            if not weight.isfinite().all():
                raise ArithmeticError("training diverged; try a lower --rate")
            outputs, inputs, side, _ = weight.shape
            contents += struct.pack("<3H", side, inputs, outputs)
            contents += pack(bias) + pack(weight.permute(2, 3, 1, 0))
        write_layers(path, contents)

    @staticmethod
    def load(path: Path) -> "Network":
        file = io.BytesIO(read_layers(path))

        def unpack(count: int) -> Tensor:
            (unit,) = struct.unpack("<f", file.read(4))
            return torch.tensor(np.frombuffer(file.read(2 * count), "<i2")).float() * unit

        layers = []
        while header := file.read(6):
            side, inputs, outputs = struct.unpack("<3H", header)
            bias = unpack(outputs)
            weight = unpack(side * side * inputs * outputs).view(side, side, inputs, outputs)
            layers.append((weight.permute(3, 2, 0, 1), bias))
        return Network(layers)
