"""Plugs OpenCV's optical flow into the decoder, and plots its RD curve beside the built-in one.

Usage: optical_flow.py [VIDEO [PLOT.png [PRESET]]]. Needs python3-opencv and python3-matplotlib.
"""

import sys

import cv2
import numpy as np
import wzvc
from matplotlib.figure import Figure
from numpy.typing import NDArray


def interpolate(index: int, references: dict[int, NDArray[np.uint8]]) -> NDArray[np.float64]:
    (first, before), (last, after) = min(references.items()), max(references.items())
    if first == last:
        return before.astype(float)
    time = (index - first) / (last - first)
    flow = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM).calc(before, after, None)
    grid = np.dstack(list(np.indices(before.shape, np.float32)[::-1]))
    moved = [cv2.remap(luma, grid + share * flow, None, cv2.INTER_CUBIC, None, cv2.BORDER_REPLICATE)
             for luma, share in ((before, -time), (after, 1 - time))]
    return (1 - time) * moved[0] + time * moved[1]


def main(video: str = "scene:", plot: str = "optical_flow.png", preset: str = "discover") -> None:
    frames = 9 if video == "scene:" else 149
    luma = np.asarray(wzvc.read_video(video, luma_only=True, frames=frames))
    buffers = [wzvc.encode(luma, fps=15, preset=preset, quality=q) for q in (1, 4, 6, 8)]
    figure = Figure()
    axes = figure.subplots(subplot_kw={"xlabel": "kbit/s", "ylabel": "Luma PSNR, dB"})
    curves = []
    for name, side_info in (("built in", None), ("OpenCV's DIS flow", interpolate)):
        curve = []
        for buffer in buffers:
            decoded = wzvc.decode(buffer, side_info=side_info)
            errors = np.mean((np.asarray(decoded.frames, float) - luma) ** 2, axis=(1, 2))
            curve.append((decoded.kbps, float(np.mean(10 * np.log10(255**2 / errors)))))
        axes.plot(*zip(*curve), marker="o", label=name)
        curves.append(curve)
    axes.legend()
    figure.savefig(plot)
    extra = wzvc.bd_rate(curves[0], curves[1])
    print(f"BD-rate against the built-in side information: {extra:+.1f}%")


if __name__ == "__main__":
    main(*sys.argv[1:])
