"""Figures from rate-distortion curves."""

from typing import Literal, Optional

import numpy as np
from numpy.typing import ArrayLike

from . import _native


def points_of(name: str, curve: ArrayLike) -> list[tuple[float, float]]:
    try:
        points = np.asarray(curve, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a sequence of (rate, quality) points") from None
    if points.ndim != 2 or points.shape[1] != 2:
        raise ValueError(f"{name} has shape {points.shape}, and needs (n, 2): rate and quality")
    if not np.isfinite(points).all() or (points[:, 0] <= 0).any():
        raise ValueError(f"{name} needs finite values, and rates above 0")
    return [(rate, quality) for rate, quality in points.tolist()]


def bd_rate(anchor: ArrayLike, test: ArrayLike,
            method: Literal["piecewise", "cubic"] = "piecewise", *,
            measure: Optional[str] = None) -> float:
    """How many percent more bits `test` needs than `anchor`, as wzrd computes it.

    Each is a sequence of at least four (rate, quality) points, in which higher is better. `measure`
    names the quality, such as "VMAF". Without it, values that reach 10 are taken as PSNR, for which
    100 means lossless and the curves must share 0.5 dB.
    """
    if method not in ("piecewise", "cubic"):
        raise ValueError(f"method must be 'piecewise' or 'cubic', not {method!r}")
    anchor_points, test_points = points_of("anchor", anchor), points_of("test", test)
    if measure is None:
        is_psnr = any(quality >= 10 for _, quality in anchor_points + test_points)
        measure = "PSNR" if is_psnr else "quality"
    if not isinstance(measure, str):
        raise TypeError(f"measure must be a name such as 'VMAF', not {measure!r}")
    return _native.bd_rate(anchor_points, test_points, method == "cubic", measure)
