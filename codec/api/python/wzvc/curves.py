"""Figures from rate-distortion curves."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _native


def points_of(name: str, curve: ArrayLike) -> list[tuple[float, float]]:
    try:
        points = np.asarray(curve, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a sequence of (rate, PSNR) points") from None
    if points.ndim != 2 or points.shape[1] != 2:
        raise ValueError(f"{name} has shape {points.shape}, and needs (n, 2): rate and PSNR")
    if not np.isfinite(points).all() or (points[:, 0] <= 0).any():
        raise ValueError(f"{name} needs finite values, and rates above 0")
    return [(rate, psnr) for rate, psnr in points.tolist()]


def bd_rate(anchor: ArrayLike, test: ArrayLike,
            method: Literal["piecewise", "cubic"] = "piecewise") -> float:
    """How many percent more bits `test` needs than `anchor`, as wzrd computes it.

    Each is a sequence of at least four (rate, PSNR) points.
    """
    if method not in ("piecewise", "cubic"):
        raise ValueError(f"method must be 'piecewise' or 'cubic', not {method!r}")
    return _native.bd_rate(points_of("anchor", anchor), points_of("test", test), method == "cubic")
