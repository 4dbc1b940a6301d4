"""Tries a new noise model on DISCOVER, and writes a report with its RD curve.

The idea: where the bands that are decoded so far lay far from the model's mean, the next bands
will too. So the model widens the Laplacians of those blocks, and narrows the others.

Usage: noise_model.py [VIDEO [FOLDER]]
"""

import sys

import numpy as np
import wzvc
from numpy.typing import NDArray

Floats = NDArray[np.float32]


class LearnsFromBands:
    def __init__(self) -> None:
        # For each band, the built-in mean and scale from before it was decoded.
        self.first: dict[int, tuple[Floats, Floats]] = {}

    def __call__(self, stage: wzvc.Stage) -> tuple[Floats, Floats]:
        if stage.plane > 0:
            return stage.mean, stage.scale
        self.first.update(zip(stage.bands, zip(stage.mean, stage.scale)))
        misses = []
        for band, (mean, scale) in self.first.items():
            if band not in stage.bands:
                distance = np.abs(np.clip(mean, stage.low[band], stage.high[band]) - mean)
                misses.append(distance / scale)
        if not misses:
            return stage.mean, stage.scale
        miss = np.pad(np.mean(misses, axis=0), 1, mode="edge")
        nearby = np.lib.stride_tricks.sliding_window_view(miss, (3, 3)).mean(axis=(2, 3))
        return stage.mean, stage.scale * (0.8 + 0.8 * nearby)


def main(video: str = "scene:", folder: str = "noise_model") -> None:
    options = {"frames": 9} if video == "scene:" else {}
    rows = wzvc.sweep(video, folder, noise_model=LearnsFromBands(), name="learns from bands",
                      options={"anchors": "intra", "luma-only": True, **options})
    for row in rows:
        if (row.curve, row.against, row.frames) == ("learns from bands", "wzvc", "wz"):
            print(f"BD-rate of the Wyner-Ziv frames: {row.bd_rate:+.1f}%")
    print(f"The curves are in {folder}/report.html")


if __name__ == "__main__":
    main(*sys.argv[1:])
