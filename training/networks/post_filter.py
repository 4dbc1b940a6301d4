"""What the outputs of the post-filter mean, and what it is trained to do."""

import random

import numpy as np
import torch
from torch import Tensor

from training.trainer.network import Network
from training.trainer.samples import Batch, Sample

from .video_task import VideoTask

CELL = 4  # Pixels.


def correction(features: Tensor, outputs: Tensor) -> Tensor:
    """The post-filter's change to each pixel, in units."""
    factors = features[..., :outputs.shape[-1]].clone()
    factors[..., -CELL:] = 1
    # A product with this adds up each pixel's terms, much faster than a sum over a short axis.
    gather = torch.eye(CELL).repeat(outputs.shape[-1] // CELL, 1)
    return (outputs.float() * factors) @ gather


class PostFilterTask(VideoTask):
    name, decoder, number, crop, batch_size, steps = "enhancer", "full", 1, 28, 8, 6000
    neighbours, width, pairs = 6, 48, [(3, 48)] * 5

    def chance_to_keep(self, sample: Sample) -> float:
        """Short scenes have too many frames that lack a neighbour."""
        return (0.3 if sample.constants[3::3].any() else 1) * (0.4 if sample.plane else 1)

    def fresh_network(self, inputs: int) -> Network:
        biases = torch.zeros(CELL * (self.neighbours + 1))
        return Network.fresh(inputs, self.width, self.pairs, biases)

    def weigh(self, sample: Sample) -> float:
        return float(1 / (np.square(sample.targets[::2]).mean() + 0.02))

    def augment(self, batch: Batch, rng: random.Random) -> None:
        signs = torch.tensor([rng.choice((-1.0, 1.0)) for _ in batch.weights]).view(-1, 1, 1, 1)
        batch.features[..., :CELL * (self.neighbours + 1)] *= signs
        batch.targets *= signs

    def losses(self, batch: Batch, outputs: Tensor) -> dict[str, Tensor]:
        error = correction(batch.features, outputs) - batch.targets
        return {"error": error.square().mean((1, 2, 3)) * batch.weights}


class PostFilter8x8Task(PostFilterTask):
    name, transform, scene_size = "enhancer_8x8", "8x8", (192, 160)


class FastPostFilterTask(PostFilterTask):
    name, decoder = "fast_enhancer", "fast"
    neighbours, width, pairs = 3, 24, [(3, 16)] * 3
    steps = 18000  # Steps are quick, and a small network needs many.


class LivePostFilterTask(FastPostFilterTask):
    name, decoder = "live_enhancer", "live"


class LivePostFilter8x8Task(LivePostFilterTask):
    name, transform, scene_size = "live_enhancer_8x8", "8x8", (192, 160)
