"""The samples that `wzdec --write-samples` writes, and batches of crops from them."""

import random
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator, Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

HEADER = struct.Struct("=7i")
FEATURE_SCALE = 2048


@dataclass
class Sample:
    """One plane of one frame, as one network saw it. Arrays are (row, column, channel)."""

    task: int
    plane: int
    features: NDArray[np.int16]
    constants: NDArray[np.float32]
    targets: NDArray[np.float32]
    record: NDArray[np.uint8]  # All of its bytes in the file.
    weight: float = 1


@dataclass
class Batch:
    features: Tensor  # The planes, then the constants.
    targets: Tensor
    weights: Tensor


def read_samples(path: Path) -> Iterator[Sample]:
    """The arrays are views of the file, so the samples need not fit in memory."""
    data = np.asarray(np.memmap(path, np.uint8, "r"))
    start = 0
    while start < len(data):
        task, plane, width, height, planes, constants, targets = HEADER.unpack_from(
            data.data, start)
        sizes = [HEADER.size, 2 * width * height * planes, 4 * constants,
                 4 * width * height * targets]
        record = data[start:start + sum(sizes)]
        parts = np.split(record, np.cumsum(sizes[:-1]))
        yield Sample(task, plane, parts[1].view(np.int16).reshape(height, width, planes),
                     parts[2].view(np.float32),
                     parts[3].view(np.float32).reshape(height, width, targets), record)
        start += len(record)


def crop_batch(samples: Sequence[Sample], side: int, rng: random.Random) -> Batch:
    """One random square from each sample, as large as the smallest of them allows."""
    side = min(side, *(min(sample.features.shape[:2]) for sample in samples))
    planes = samples[0].features.shape[2]
    features = np.empty((len(samples), side, side, planes + len(samples[0].constants)), np.float32)
    targets = []
    for out, sample in zip(features, samples):
        top, left = (rng.randint(0, size - side) for size in sample.features.shape[:2])
        crop = np.s_[top:top + side, left:left + side]
        out[..., :planes] = sample.features[crop]
        out[..., planes:] = sample.constants * FEATURE_SCALE
        targets.append(sample.targets[crop])
    return Batch(torch.from_numpy(features).mul_(1 / FEATURE_SCALE),
                 torch.from_numpy(np.stack(targets)),
                 torch.tensor([sample.weight for sample in samples]))
