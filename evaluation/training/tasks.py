"""What each network's outputs mean, and what it is trained to do."""

import random
from abc import abstractmethod

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from learning.trainer.network import Network
from learning.trainer.samples import Batch, Sample
from learning.trainer.task import Task


class VideoTask(Task):
    """Quality is measured on a log scale, so `weigh` keeps hard frames from drowning easy ones.
    `augment` gives what a mirrored or negated video would have given."""

    decoder: str  # That it belongs to: an effort, or "live".
    steps: int  # In the first round.

    @abstractmethod
    def chance_to_keep(self, sample: Sample) -> float:
        """Not all the decoder's samples are worth their room."""


BANDS = 16
# After the guesses, as in sideinfo/learned/noise_features.h.
BIN_MIDDLE_GROUP, BIN_WIDTH_GROUP = 3, 4
SPAN_CONSTANT, FORWARD_CONSTANT = 2, 6
ZIGZAG = torch.tensor([0, 1, 4, 8, 5, 2, 3, 6, 9, 12, 13, 10, 7, 11, 14, 15])
# The limits of sideinfo/learned/logistic_mixture.cpp, but for a nearer "far".
LOG_SCALES, MOST_ODDS, FAR = (-4, 7), 9, 20


class Mixture:
    """Two logistics for each coefficient, in units from the estimate. Axis 0 is the component."""

    def __init__(self, features: Tensor, outputs: Tensor) -> None:
        multipliers = outputs.shape[-1] - 5 * BANDS
        companded = features[..., :multipliers]
        blended = companded.abs().exp_().sub_(1).mul_(companded.sign())
        gates, rest = outputs.split([multipliers, 5 * BANDS], -1)
        blend = (gates.float() * blended).unflatten(-1, (-1, BANDS)).sum(-2)
        groups = rest.unflatten(-1, (-1, BANDS)).movedim(-2, 0).contiguous().float()
        shifts, log_scales, odds = groups.split([2, 2, 1])
        self.mean = blend + shifts
        self.scale = log_scales.clamp(*LOG_SCALES).exp()
        self.weight = torch.cat([odds, -odds]).clamp(-MOST_ODDS, MOST_ODDS).sigmoid()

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
        # Far out the density is exponential: move the interval nearer, and charge for the way.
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
    guesses, width, pairs = 8, 96, [(1, 96), (3, 48), (1, 96), (3, 48), (1, 96)]
    # Bits that a squared unit of error is worth: in the result, and before the last stage, where
    # it only steers the motion search.
    FINAL_ERROR, OPEN_ERROR = 0.35, 0.03
    # The weight of coefficients that the next stage does not decode, and that of the density at
    # the true value, which teaches the scales even where every index is 0.
    LATER_BITS, DENSITY = 0.1, 0.1

    def chance_to_keep(self, sample: Sample) -> float:
        """Forward frames, and the upper levels of a group, are few but take most of the bits."""
        if sample.constants[FORWARD_CONSTANT] > 0:
            chance = 0.7
        else:
            chance = 0.2 + 0.4 * float(sample.constants[SPAN_CONSTANT])
        return chance * (0.4 if sample.plane else 1)

    def fresh_network(self, inputs: int) -> Network:
        biases = torch.zeros(self.guesses + BIN_MIDDLE_GROUP + 5, BANDS)
        biases[-3], biases[-2] = -1, 0.5  # Components that start alike would stay alike.
        return Network.fresh(inputs, self.width, self.pairs, biases.flatten())

    def weigh(self, sample: Sample) -> float:
        return float((np.square(sample.targets[::2, ::2, :BANDS]).mean() + 0.2) ** -0.5)

    def augment(self, batch: Batch, rng: random.Random) -> None:
        signs = torch.tensor([[rng.choice((-1.0, 1.0))] * BANDS for _ in batch.weights])
        for axis, frequency in ((1, ZIGZAG // 4), (2, ZIGZAG % 4)):
            if rng.random() < 0.5:
                batch.features, batch.targets = batch.features.flip(axis), batch.targets.flip(axis)
                signs *= 1 - 2 * (frequency % 2)
        signs = signs[:, None, None]
        signed_groups = self.guesses + BIN_WIDTH_GROUP
        batch.features[..., :signed_groups * BANDS] *= signs.repeat(1, 1, 1, signed_groups)
        *signed, decoded_next = batch.targets.split(BANDS, -1)
        truth, one, other = (part * signs for part in signed)
        batch.targets = torch.cat([truth, one.minimum(other), one.maximum(other), decoded_next], -1)

    def error_worth(self, is_open: Tensor) -> Tensor:
        is_last = 1 - is_open.amax((1, 2, 3), keepdim=True)
        return (1 - is_open) * (self.OPEN_ERROR + self.FINAL_ERROR * is_last)

    def losses(self, batch: Batch, outputs: Tensor) -> dict[str, Tensor]:
        truth, low, high, is_next = (part.contiguous() for part in batch.targets.split(BANDS, -1))
        widths = batch.features.narrow(-1, (self.guesses + BIN_WIDTH_GROUP) * BANDS, BANDS)
        unsent = (high - low)[:, :1, :1] > 1e6 / 64
        unsent &= (low[:, :1, :1] < -1e3) & (high[:, :1, :1] > 1e3)
        is_open = ((widths == 0) & ~unsent).float()
        mixture = Mixture(batch.features, outputs)
        log_mass, mean = mixture.within(low, high)
        # The square root keeps a scene cut from swamping the batch.
        open_error = ((mixture.centre() - truth).square() + 16).sqrt() * 8 - 32
        bit_worth = is_open * is_next.clamp(min=self.LATER_BITS) / -np.log(2)
        terms = {"bits": log_mass * bit_worth,
                 "density": mixture.log_density(truth) * (bit_worth * self.DENSITY),
                 "error": (mean - truth).square() * self.error_worth(is_open),
                 "open error": open_error * (is_open * self.OPEN_ERROR)}
        return {name: term.mean((1, 2, 3)) * batch.weights for name, term in terms.items()}


class FastNoiseTask(NoiseTask):
    name, decoder = "fast_noise", "fast"
    guesses, width, pairs = 4, 32, [(1, 48), (3, 16), (1, 48)]

    def error_worth(self, is_open: Tensor) -> Tensor:
        """It does not run again to reconstruct, so its last run is made while bands are open."""
        dc_is_known = 1 - is_open[..., :1].amax((1, 2), keepdim=True)
        return self.OPEN_ERROR + self.FINAL_ERROR / 2 * dc_is_known


class LiveNoiseTask(NoiseTask):
    name, decoder = "live_noise", "live"
    guesses, width, pairs = 4, 48, [(1, 48), (3, 24), (1, 48)]
    # What a picture gets wrong, the next ones inherit.
    FINAL_ERROR = 0.6

    def chance_to_keep(self, sample: Sample) -> float:
        return 0.15 if sample.plane else 0.4


CELL = 4  # Pixels.


def correction(features: Tensor, outputs: Tensor) -> Tensor:
    """The enhancer's change to each pixel, in units."""
    factors = features[..., :outputs.shape[-1]].clone()
    factors[..., -CELL:] = 1
    # A product with this adds up each pixel's terms, much faster than a sum over a short axis.
    gather = torch.eye(CELL).repeat(outputs.shape[-1] // CELL, 1)
    return (outputs.float() * factors) @ gather


class EnhancerTask(VideoTask):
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


class FastEnhancerTask(EnhancerTask):
    name, decoder = "fast_enhancer", "fast"
    neighbours, width, pairs = 3, 24, [(3, 16)] * 3
    steps = 18000  # They are quick, and a small network needs many.


class LiveEnhancerTask(FastEnhancerTask):
    name, decoder = "live_enhancer", "live"


TASKS = (NoiseTask(), EnhancerTask(), FastNoiseTask(), FastEnhancerTask(), LiveNoiseTask(),
         LiveEnhancerTask())
