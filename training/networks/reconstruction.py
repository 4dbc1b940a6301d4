"""The three networks of the fast decoder for the 8x8 transform."""

import random

import numpy as np
import torch
from torch import Tensor

from training.trainer.network import Network
from training.trainer.samples import Batch, Sample

from .noise import BANDS, ZIGZAG, NoiseTask, flip
from .video_task import VideoTask
from .zones import HIGH_BANDS, SCAN, ZONE_BANDS, ZONES

# As in reconstruction/learned_reconstruction.cpp.
TERMS, FEATURES, CONSTANTS = 4, 6, 7
SEEN_PLANES = FEATURES * (BANDS + ZONES)
SPAN_CONSTANT, P_FRAME_CONSTANT = 2, 4


class LowBandNoiseTask(NoiseTask):
    name, decoder, transform, scene_size = "low_band_noise", "low bands", "8x8", (192, 160)
    candidates, width, pairs = 2, 40, [(1, 40), (3, 20), (1, 40)]
    FINAL_ERROR = 0  # It does not reconstruct.

    def chance_to_keep(self, sample: Sample) -> float:
        return 0.6 * super().chance_to_keep(sample)


class ReconstructionTask(VideoTask):
    name, decoder, transform, scene_size = "reconstruction", "low bands", "8x8", (192, 160)
    number, crop, batch_size, steps = 2, 14, 16, 6000
    width, pairs = 64, [(1, 64), (3, 32), (1, 64)]

    def chance_to_keep(self, sample: Sample) -> float:
        """Frames that others are predicted from matter more."""
        is_p_frame = sample.constants[P_FRAME_CONSTANT] > 0
        chance = 0.5 if is_p_frame else 0.3 + 0.4 * float(sample.constants[SPAN_CONSTANT])
        return chance * (0.3 if sample.plane else 1)

    def fresh_network(self, inputs: int) -> Network:
        start = torch.tensor([0.5, 0.35, 0.0, 0.1])
        biases = torch.cat([start.repeat_interleave(BANDS), torch.zeros(BANDS),
                            start.repeat_interleave(ZONES)])
        return Network.fresh(inputs - TERMS * HIGH_BANDS, self.width, self.pairs, biases)

    def inputs(self, batch: Batch) -> Tensor:
        return torch.cat([batch.features[..., :SEEN_PLANES], batch.features[..., -CONSTANTS:]], -1)

    def weigh(self, sample: Sample) -> float:
        return float(1 / (np.square(sample.targets[::2, ::2]).mean() + 0.002))

    def augment(self, batch: Batch, rng: random.Random) -> None:
        signs = flip(batch, rng, SCAN)
        batch.features[..., :FEATURES * BANDS] *= signs[..., :BANDS].repeat(1, 1, 1, FEATURES)
        batch.features[..., SEEN_PLANES:-CONSTANTS] *= signs[..., BANDS:].repeat(1, 1, 1, TERMS)
        batch.targets *= signs

    def losses(self, batch: Batch, outputs: Tensor) -> dict[str, Tensor]:
        sizes = [TERMS * BANDS, BANDS, TERMS * ZONES]
        gates, offsets, zone_gates = outputs.float().split(sizes, -1)
        terms = batch.features[..., :TERMS * BANDS]
        low = (gates * terms).unflatten(-1, (TERMS, BANDS)).sum(-2) + offsets
        terms = batch.features[..., SEEN_PLANES:-CONSTANTS]
        terms = terms.unflatten(-1, (TERMS, ZONES, ZONE_BANDS))
        high = (zone_gates.unflatten(-1, (TERMS, ZONES, 1)) * terms).sum(-3).flatten(-2)
        error = torch.cat([low, high], -1) - batch.targets
        return {"error": error.square().mean((1, 2, 3)) * batch.weights}


class SpatialFilterTask(VideoTask):
    """As in reconstruction/spatial_filter.cpp."""

    name, decoder, transform, scene_size = "spatial_enhancer", "low bands", "8x8", (192, 160)
    number, crop, batch_size, steps = 1, 20, 16, 9000
    width, pairs = 32, [(3, 20), (3, 16), (1, 32)]

    def chance_to_keep(self, sample: Sample) -> float:
        return 0.15 if sample.plane else 0.6

    def fresh_network(self, inputs: int) -> Network:
        return Network.fresh(inputs, self.width, self.pairs, torch.zeros(2 * BANDS))

    def weigh(self, sample: Sample) -> float:
        return float(1 / (np.square(sample.targets[::2]).mean() + 0.02))

    def augment(self, batch: Batch, rng: random.Random) -> None:
        signs = flip(batch, rng, ZIGZAG)
        batch.features[..., :BANDS] *= signs
        batch.targets *= signs

    def losses(self, batch: Batch, outputs: Tensor) -> dict[str, Tensor]:
        gates, offsets = outputs.float().chunk(2, -1)
        error = gates * batch.features[..., :BANDS] + offsets - batch.targets
        return {"error": error.square().mean((1, 2, 3)) * batch.weights}
