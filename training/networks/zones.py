"""The learned noise model of the 8x8 transform, as in sideinfo/learned/zones.cpp."""

import random

import torch
from torch import Tensor

from training.trainer.network import Network
from training.trainer.samples import Batch

from .noise import BANDS, BIN_MIDDLE_GROUP, LiveNoiseTask, Mixture, NoiseTask, expand

ZONES, ZONE_BANDS, ZONE_FEATURES, CONSTANTS = 6, 8, 5, 16
HIGH_BANDS = ZONES * ZONE_BANDS
BAND_TERMS = 3  # The zero-motion term, the texture and the disagreement.
ZONE_OUTPUTS = 12  # After a multiplier for each candidate.
SCAN = torch.tensor([0, 1, 8, 16, 9, 2, 3, 10, 17, 24, 25, 18, 11, 19, 26, 27,
                     4, 5, 12, 13, 20, 21, 28, 29, 32, 40, 33, 41, 34, 42, 35, 43,
                     6, 7, 14, 15, 22, 23, 30, 31, 48, 56, 49, 57, 50, 58, 51, 59,
                     36, 37, 44, 45, 38, 52, 46, 53, 39, 60, 54, 47, 61, 55, 62, 63])


def zone_mixture(terms: Tensor, outputs: Tensor) -> Mixture:
    """From the planes that bypass the network, and the outputs of the zones."""
    by_term = terms.unflatten(-1, (-1, ZONES, ZONE_BANDS)).movedim(-3, 0)
    by_output = outputs.float().unflatten(-1, (ZONES, -1)).movedim(-1, 0)[..., None]
    signed, sizes = expand(by_term[:-1]), by_term[-BAND_TERMS:].abs()
    gates, second_shift, odds, scales = by_output.split([len(signed), 1, 1, 2 * (1 + BAND_TERMS)])
    blend = (gates * signed).sum(0)
    means = torch.stack([blend, blend + second_shift[0] * signed[-2]])
    log_scales = torch.stack([each[0] + (each[1:] * sizes).sum(0) for each in scales.chunk(2)])
    return Mixture(means.flatten(-2), log_scales.flatten(-2), odds.expand_as(means[:1]).flatten(-2))


class ZonedNoiseTask(NoiseTask):
    name, transform, scene_size = "noise_8x8", "8x8", (192, 160)
    # The share of FINAL_ERROR that counts once the low bands are known, but not yet the high ones.
    EARLY_ERROR = 0.2

    def bypassing_planes(self) -> int:
        return (self.candidates + BAND_TERMS) * HIGH_BANDS

    def inputs(self, batch: Batch) -> Tensor:
        planes = batch.features[..., :-self.bypassing_planes() - CONSTANTS]
        return torch.cat([planes, batch.features[..., -CONSTANTS:]], -1)

    def band_terms(self, batch: Batch) -> Tensor:
        return batch.features[..., -self.bypassing_planes() - CONSTANTS:-CONSTANTS]

    def fresh_biases(self) -> Tensor:
        scales = [-2.5, 0, 0.3, 0.5, -1.5, 0, 0.5, 0.5]
        zone = [0.0] * (self.candidates + ZONE_OUTPUTS - len(scales)) + scales
        return torch.cat([super().fresh_biases(), torch.tensor(zone * ZONES)])

    def fresh_network(self, inputs: int) -> Network:
        return super().fresh_network(inputs - self.bypassing_planes())

    def augment(self, batch: Batch, rng: random.Random) -> None:
        signs = self.mirror(batch, rng, SCAN)[..., BANDS:]
        signed_terms = self.candidates + BAND_TERMS - 1
        self.band_terms(batch)[..., :-HIGH_BANDS] *= signs.repeat(1, 1, 1, signed_terms)

    def losses(self, batch: Batch, outputs: Tensor) -> dict[str, Tensor]:
        low_outputs = (self.candidates + BIN_MIDDLE_GROUP + 5) * BANDS
        targets = batch.targets.chunk(4, -1)
        # The high bands matter less, and a quarter of the blocks is enough to teach their model.
        some = slice(None), slice(None, None, 2), slice(None, None, 2)
        known = batch.features[some].narrow(-1, -self.bypassing_planes() - CONSTANTS - ZONES, ZONES)
        high_is_open = (known == 0).float().repeat_interleave(ZONE_BANDS, -1)
        low_is_open = self.lacks_bins(batch).float()
        low_done, high_done = (1 - each.amax((1, 2, 3), keepdim=True)
                               for each in (low_is_open, high_is_open))
        final = self.FINAL_ERROR * low_done * high_done.clamp(min=self.EARLY_ERROR)
        low = self.terms(Mixture.of_bands(batch.features, outputs[..., :low_outputs]),
                         [part[..., :BANDS] for part in targets], low_is_open,
                         (1 - low_is_open) * self.OPEN_ERROR + final)
        high = self.terms(
            zone_mixture(self.band_terms(batch)[some], outputs[some][..., low_outputs:]),
            [part[some][..., BANDS:] for part in targets], high_is_open, final)
        terms = low | {f"high {name}": term * HIGH_BANDS / BANDS for name, term in high.items()}
        return {name: term * batch.weights for name, term in terms.items()}


class LiveZonedNoiseTask(ZonedNoiseTask, LiveNoiseTask):
    name = "live_noise_8x8"
    width, pairs = 64, [(1, 64), (3, 32), (1, 64)]
    EARLY_ERROR = 0.6
