"""What the outputs of the learned noise model mean, and what it is trained to do."""

import random
from typing import Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from training.trainer.network import Network
from training.trainer.samples import Batch, Sample

from .video_task import VideoTask

BANDS = 16
# After the candidates, as in sideinfo/learned/noise_features.h.
BIN_MIDDLE_GROUP, BIN_WIDTH_GROUP = 3, 4
SPAN_CONSTANT, P_FRAME_CONSTANT = 2, 6
ZIGZAG = torch.tensor([0, 1, 4, 8, 5, 2, 3, 6, 9, 12, 13, 10, 7, 11, 14, 15])
# The limits of sideinfo/learned/logistic_mixture.cpp, but for a nearer "far".
LOG_SCALES, MOST_ODDS, FAR = (-4, 7), 9, 20


def expand(companded: Tensor) -> Tensor:
    """The inverse of compand() in learning/features.h."""
    return companded.abs().exp_().sub_(1).mul_(companded.sign())


def flip(batch: Batch, rng: random.Random, places: Tensor) -> Tensor:
    """Mirrors the grids of a batch at random. Returns each band's change of sign for that, and for
    negating some of the crops. `places` gives each band's place in a block."""
    side = round(len(places) ** 0.5)
    signs = torch.tensor([[rng.choice((-1.0, 1.0))] * len(places) for _ in batch.weights])
    for axis, frequency in ((1, places // side), (2, places % side)):
        if rng.random() < 0.5:
            batch.features, batch.targets = batch.features.flip(axis), batch.targets.flip(axis)
            signs *= 1 - 2 * (frequency % 2)
    return signs[:, None, None]


class Mixture:
    """Two logistics for each coefficient, in units from the estimate. Axis 0 is the component."""

    def __init__(self, means: Tensor, log_scales: Tensor, odds: Tensor) -> None:
        self.mean = means
        self.scale = log_scales.clamp(*LOG_SCALES).exp()
        self.weight = torch.cat([odds, -odds]).clamp(-MOST_ODDS, MOST_ODDS).sigmoid()

    @staticmethod
    def of_bands(features: Tensor, outputs: Tensor) -> "Mixture":
        """From a network that has outputs for each of 16 bands."""
        multipliers = outputs.shape[-1] - 5 * BANDS
        blended = expand(features[..., :multipliers])
        gates, rest = outputs.split([multipliers, 5 * BANDS], -1)
        blend = (gates.float() * blended).unflatten(-1, (-1, BANDS)).sum(-2)
        groups = rest.unflatten(-1, (-1, BANDS)).movedim(-2, 0).contiguous().float()
        shifts, log_scales, odds = groups.split([2, 2, 1])
        return Mixture(blend + shifts, log_scales, odds)

    def centre(self) -> Tensor:
        return (self.weight * self.mean).sum(0)

    def log_density(self, value: Tensor) -> Tensor:
        size = ((value - self.mean) / self.scale).abs()
        first, second = (self.weight / self.scale * size.sigmoid().square()).log() - size
        return first + functional.softplus(second - first)

    def within(self, low: Tensor, high: Tensor) -> tuple[Tensor, Tensor]:
        """The logarithm of each interval's mass, and the mean within it."""

        def moment_above(t: Tensor) -> Tensor:
            size = t.abs()
            tail = (-size).exp()
            ratio = tail / (1 + tail)
            log_term = torch.where(tail < 0.01, ratio * (1 + ratio / 2), (1 + tail).log())
            return size * ratio + log_term

        a, b = (low - self.mean) / self.scale, (high - self.mean) / self.scale
        # Far out the density is exponential: move the interval nearer, and correct its mass.
        excess = (a - FAR).relu() - (-b - FAR).relu()
        a, b = (a - excess).clamp(min=-2 * FAR), (b - excess).clamp(max=2 * FAR)
        mass = b.sigmoid() * (-a).sigmoid() * (1 - (a - b).clamp(max=-1e-4).exp())
        means = self.mean + self.scale * (excess + (moment_above(a) - moment_above(b)) / mass)
        first, second = (self.weight * mass).log() - excess.abs()
        share = (first - second).clamp(-2 * FAR, 2 * FAR).sigmoid()
        log_mass = torch.maximum(first, second) - torch.maximum(share, 1 - share).log()
        return log_mass, torch.lerp(means[1], means[0], share).clamp(low, high)


class NoiseTask(VideoTask):
    name, decoder, number, crop, batch_size, steps = "noise", "full", 0, 14, 16, 6000
    candidates, width, pairs = 8, 96, [(1, 96), (3, 48), (1, 96), (3, 48), (1, 96)]
    # Bits that a squared unit of error is worth: in the result, and before the last stage, where
    # it only steers the motion search.
    FINAL_ERROR, OPEN_ERROR = 0.35, 0.03
    # The weight of coefficients that the next stage does not decode, and that of the density at
    # the true value, which teaches the scales even where every index is 0.
    LATER_BITS, DENSITY = 0.1, 0.1

    def chance_to_keep(self, sample: Sample) -> float:
        """P frames and the lower temporal layers are few but take most of the bits."""
        if sample.constants[P_FRAME_CONSTANT] > 0:
            chance = 0.7
        else:
            chance = 0.2 + 0.4 * float(sample.constants[SPAN_CONSTANT])
        return chance * (0.4 if sample.plane else 1)

    def fresh_biases(self) -> Tensor:
        biases = torch.zeros(self.candidates + BIN_MIDDLE_GROUP + 5, BANDS)
        biases[-3], biases[-2] = -1, 0.5  # Components that start alike would stay alike.
        return biases.flatten()

    def fresh_network(self, inputs: int) -> Network:
        return Network.fresh(inputs, self.width, self.pairs, self.fresh_biases())

    def weigh(self, sample: Sample) -> float:
        return float((np.square(sample.targets[::2, ::2, :BANDS]).mean() + 0.2) ** -0.5)

    def mirror(self, batch: Batch, rng: random.Random, places: Tensor) -> Tensor:
        """Augments the targets and the 16 first bands, and returns each band's change of sign."""
        signs = flip(batch, rng, places)
        groups = self.candidates + BIN_WIDTH_GROUP
        batch.features[..., :groups * BANDS] *= signs[..., :BANDS].repeat(1, 1, 1, groups)
        *signed, decoded_next = batch.targets.chunk(4, -1)
        truth, one, other = (part * signs for part in signed)
        batch.targets = torch.cat([truth, one.minimum(other), one.maximum(other), decoded_next], -1)
        return signs

    def augment(self, batch: Batch, rng: random.Random) -> None:
        self.mirror(batch, rng, ZIGZAG)

    def error_worth(self, is_open: Tensor) -> Tensor:
        is_last = 1 - is_open.amax((1, 2, 3), keepdim=True)
        return (1 - is_open) * (self.OPEN_ERROR + self.FINAL_ERROR * is_last)

    def lacks_bins(self, batch: Batch) -> Tensor:
        return batch.features.narrow(-1, (self.candidates + BIN_WIDTH_GROUP) * BANDS, BANDS) == 0

    def terms(self, mixture: Mixture, targets: Sequence[Tensor], is_open: Tensor,
              error_worth: Tensor) -> dict[str, Tensor]:
        """The terms of the loss, as means over each crop."""
        truth, low, high, is_next = (part.contiguous() for part in targets)
        log_mass, mean = mixture.within(low, high)
        # The square root keeps a scene cut from swamping the batch.
        open_error = ((mixture.centre() - truth).square() + 16).sqrt() * 8 - 32
        bit_worth = is_open * is_next.clamp(min=self.LATER_BITS) / -np.log(2)
        terms = {"bits": log_mass * bit_worth,
                 "density": mixture.log_density(truth) * (bit_worth * self.DENSITY),
                 "error": (mean - truth).square() * error_worth,
                 "open error": open_error * (is_open * self.OPEN_ERROR)}
        return {name: term.mean((1, 2, 3)) for name, term in terms.items()}

    def losses(self, batch: Batch, outputs: Tensor) -> dict[str, Tensor]:
        targets = batch.targets.chunk(4, -1)
        low, high = (part[:, :1, :1] for part in targets[1:3])
        unsent = (high - low > 1e6 / 64) & (low < -1e3) & (high > 1e3)
        is_open = (self.lacks_bins(batch) & ~unsent).float()
        terms = self.terms(Mixture.of_bands(batch.features, outputs), targets, is_open,
                           self.error_worth(is_open))
        return {name: term * batch.weights for name, term in terms.items()}


class FastNoiseTask(NoiseTask):
    name, decoder = "fast_noise", "fast"
    candidates, width, pairs = 4, 32, [(1, 48), (3, 16), (1, 48)]

    def error_worth(self, is_open: Tensor) -> Tensor:
        """It does not run again to reconstruct, so its last run is made while bands are open."""
        dc_is_known = 1 - is_open[..., :1].amax((1, 2), keepdim=True)
        return self.OPEN_ERROR + self.FINAL_ERROR / 2 * dc_is_known


class LiveNoiseTask(NoiseTask):
    name, decoder = "live_noise", "live"
    candidates, width, pairs = 4, 48, [(1, 48), (3, 24), (1, 48)]
    # A P frame's errors propagate to the frames after it.
    FINAL_ERROR = 0.6

    def chance_to_keep(self, sample: Sample) -> float:
        return 0.15 if sample.plane else 0.4
