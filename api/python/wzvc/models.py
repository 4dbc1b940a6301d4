"""A user's own side information and noise model, and the checks of what they return."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .video import Plane

Floats = NDArray[np.float32]

UNBOUNDED = 1e6  # The decoder's stand-in for infinity.


@dataclass(frozen=True, eq=False)
class Stage:
    """What a noise model is given before each stage of one plane of a Wyner-Ziv frame.

    Bands are numbered in zig-zag order, and each is a grid with one value for each block of the
    padded plane. The transform is orthonormal.
    """

    index: int  # Of the frame.
    references: dict[int, Plane]  # The decoded luma of each, by frame number.
    plane: int  # 0 is the luma, and 1 and 2 are the chroma.
    side_info: Floats  # The plane as it is predicted now.
    bands: tuple[int, ...]  # The bands to come: all that are not yet decoded.
    next_bands: tuple[int, ...]  # Those of this stage. After the last stage there are none.
    # For every band, the edges of the bins that are decoded so far. The others are infinite.
    low: Floats
    high: Floats
    # For each of `bands`, the built-in model's Laplacian: exp(-|x - mean| / scale) / (2 scale).
    mean: Floats
    scale: Floats


SideInfo = Callable[[int, dict[int, Plane]], ArrayLike | tuple[ArrayLike, ArrayLike]]
NoiseModel = Callable[[Stage], tuple[ArrayLike, ArrayLike]]


def numbers_of(given: Any, function: str) -> Floats:
    values = np.asarray(given)
    if values.dtype.kind not in "uif":
        kind = values.dtype if isinstance(given, np.ndarray) else type(given).__name__
        raise TypeError(f"{function} must return an array of numbers, not {kind}")
    return values.astype(np.float32)


def spread(given: Any, shape: tuple[int, ...], function: str, name: str, index: int) -> Floats:
    values = numbers_of(given, function)
    try:
        return np.broadcast_to(values, shape)
    except ValueError:
        raise ValueError(f"{function} returned a {name} of shape {values.shape} for frame {index}, "
                         f"which does not fit {shape}") from None


def checked_side_info(side_info: SideInfo) -> Callable[..., tuple[Floats, Floats | None]]:
    def estimate(index: int, references: dict[int, Plane]) -> tuple[Floats, Floats | None]:
        shape = next(iter(references.values())).shape
        given: Any = side_info(index, references)
        # A picture of two rows may be a tuple too.
        is_pair = isinstance(given, tuple) and len(given) == 2 and np.ndim(given[0]) == 2
        luma = numbers_of(given[0] if is_pair else given, "side_info")
        if luma.shape != shape:
            raise ValueError(f"side_info returned shape {luma.shape} for frame {index}, "
                             f"and the luma has shape {shape}")
        if not is_pair:
            return luma, None
        sigma = spread(given[1], shape, "side_info", "sigma", index)
        if (sigma < 0).any():
            raise ValueError(f"side_info returned a negative sigma for frame {index}")
        return luma, sigma

    return estimate


def checked_noise_model(noise_model: NoiseModel) -> Callable[..., tuple[Floats, Floats]]:
    if not callable(noise_model):
        raise TypeError(f"noise_model must be a function or a name, "
                        f"not {type(noise_model).__name__}")

    def revise(index: int, references: dict[int, Plane], plane: int, side_info: Floats,
               bands: list[int], next_bands: list[int], low: Floats, high: Floats, mean: Floats,
               scale: Floats) -> tuple[Floats, Floats]:
        low[low <= -UNBOUNDED / 2] = -np.inf
        high[high >= UNBOUNDED / 2] = np.inf
        given = noise_model(Stage(index, references, plane, side_info, tuple(bands),
                                  tuple(next_bands), low, high, mean, scale))
        if not isinstance(given, (tuple, list)) or len(given) != 2:
            raise TypeError(f"noise_model must return (mean, scale), not {type(given).__name__}")
        return (spread(given[0], mean.shape, "noise_model", "mean", index),
                spread(given[1], mean.shape, "noise_model", "scale", index))

    return revise
