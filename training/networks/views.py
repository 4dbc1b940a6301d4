"""The noise models that also see another camera, and the pairs of cameras that they learn from."""

import random

import torch
from torch import Tensor
from torch.nn import functional

from training.trainer.samples import Sample

from .noise import BANDS, LiveNoiseTask, NoiseTask
from .scenes import Clip, shoot, y4m_of
from .zones import ZONE_FEATURES, ZONES, LiveZonedNoiseTask, ZonedNoiseTask

REAL_PAIR_SHARE = 0.55
GROUPS = 7  # After the candidates, as in sideinfo/learned/noise_features.h.


def choose_pair(clips: list[Clip], rng: random.Random) -> Clip:
    """A clip whose first two planes are the lumas of two cameras. The clips NAME_left and
    NAME_right are a real pair. For any other clip, a later frame stands in for the other camera."""
    by_name = {clip.name: clip for clip in clips}
    real = [(clip, by_name[clip.name.removesuffix("left") + "right"])
            for clip in clips if clip.name.endswith("_left")]
    singles = [clip for clip in clips if not clip.name.endswith(("_left", "_right"))]
    if real and (not singles or rng.random() < REAL_PAIR_SHARE):
        clip, other = rng.choice(real)
        lumas = [clip.frames[:, 0], other.frames[:, 0]]
    else:
        clip = rng.choice(singles)
        gap = max(1, min(rng.randint(2, 6), len(clip.frames) // 2))
        shift = rng.randint(-2, 2), rng.randint(-16, 16)
        lumas = [clip.frames[:-gap, 0], clip.frames[gap:, 0].roll(shift, (1, 2))]
    rng.shuffle(lumas)
    return Clip(clip.name, clip.rate, torch.stack(lumas, 1))


def make_pair(clips: list[Clip], count: int, size: tuple[int, int],
              rng: random.Random) -> list[bytes]:
    """Two grey Y4M files, each with its own exposure and noise. The second may be blurred."""
    own, other = shoot(choose_pair(clips, rng), count, 2, size, rng).split(1, 1)
    if rng.random() < 0.15:
        other = functional.avg_pool2d(other, 3, 1, 1, count_include_pad=False)

    def film(frames: Tensor) -> bytes:
        noise = torch.randn(frames.shape) * rng.choice((0, 0, 0, 0.7, 1.5))
        return y4m_of((frames - 128) * rng.uniform(0.8, 1.2) + 128.5 + noise)

    return [film(own), film(other)]


class ViewNoiseTask(NoiseTask):
    name, has_view, scene_size, steps = "view_noise", True, (160, 96), 3000
    candidates = NoiseTask.candidates + 2

    def chance_to_keep(self, sample: Sample) -> float:
        """Where the decoder found the view useless, the sample is for the usual network."""
        has_view = sample.features.shape[2] == self.plane_count()
        return super().chance_to_keep(sample) if has_view else 0

    def plane_count(self) -> int:
        misfits = 3 * (1 + self.candidates)
        return (self.candidates + GROUPS) * BANDS + misfits


class LiveViewNoiseTask(ViewNoiseTask, LiveNoiseTask):
    name = "live_view_noise"
    candidates = LiveNoiseTask.candidates + 2


class ZonedViewNoiseTask(ViewNoiseTask, ZonedNoiseTask):
    name, scene_size = "view_noise_8x8", (256, 160)

    def plane_count(self) -> int:
        return super().plane_count() + ZONES * ZONE_FEATURES + self.bypassing_planes()


class LiveZonedViewNoiseTask(ZonedViewNoiseTask, LiveZonedNoiseTask):
    name = "live_view_noise_8x8"
    candidates = LiveViewNoiseTask.candidates
