"""The two forms of a video in memory, and reading one from a file."""

import logging
import numbers
import os
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native

Plane = NDArray[np.uint8]
# Luma alone, as an array of shape (n, height, width), or the (y, u, v) of each frame.
Frames = Plane | Sequence[tuple[Plane, Plane, Plane]]

log = logging.getLogger("wzvc")


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}")
    if not least <= int(value) <= most:
        raise ValueError(f"{name} is {value}, and must be from {least} to {most}")
    return int(value)


def frame_rate(fps: Any) -> Fraction:
    if isinstance(fps, bool) or not isinstance(fps, numbers.Real):
        raise TypeError(f"fps must be a number, not {type(fps).__name__}")
    if not 1e-3 <= float(fps) <= 1e6:
        raise ValueError(f"fps is {fps}, and must be from 0.001 to a million")
    return Fraction(float(fps)).limit_denominator(1001)


def check_plane(name: str, plane: Any, shape: tuple[int, ...] | None) -> None:
    if not isinstance(plane, np.ndarray) or plane.dtype != np.uint8:
        kind = plane.dtype if isinstance(plane, np.ndarray) else type(plane).__name__
        raise TypeError(f"{name} must be an array of dtype uint8, not {kind}")
    if plane.ndim != 2 or plane.size == 0 or (shape is not None and plane.shape != shape):
        raise ValueError(f"{name} has shape {plane.shape}, and needs {shape or '(height, width)'}")


def planes_of(frames: Any) -> Iterator[Sequence[Plane]]:
    """Each frame's one or three planes, checked against those of the first."""
    if isinstance(frames, np.ndarray) and frames.ndim != 3:
        raise ValueError(f"frames has shape {frames.shape}, and needs (n, height, width); "
                         "give colour as a sequence of (y, u, v) planes")
    if isinstance(frames, (str, bytes)) or not isinstance(frames, Iterable):
        raise TypeError("frames must be an array of shape (n, height, width) or a sequence of "
                        f"(y, u, v) planes, not {type(frames).__name__}")
    shapes: list[tuple[int, ...]] = []
    for index, frame in enumerate(frames):
        planes = frame if isinstance(frame, (tuple, list)) else [frame]
        if len(planes) not in ((len(shapes),) if shapes else (1, 3)):
            raise ValueError(f"frames[{index}] has {len(planes)} planes; every frame needs "
                             "(y, u, v), or every frame its luma alone")
        if not shapes:
            check_plane("the y plane of frames[0]", planes[0], None)
            height, width = planes[0].shape
            shapes = [(height, width), *[((height + 1) // 2, (width + 1) // 2)] * (len(planes) - 1)]
        for name, plane, shape in zip("yuv", planes, shapes):
            check_plane(f"the {name} plane of frames[{index}]", plane, shape)
        yield planes


def frames_of(frames: list[list[Plane]]) -> Frames:
    if frames and len(frames[0]) == 1:
        return np.stack([planes[0] for planes in frames])
    return [(y, u, v) for y, u, v in frames]


def read_video(path: str | os.PathLike[str], *, luma_only: bool = False,
               frames: int | None = None, size: str = "", pixel_format: str = "",
               stride: int | None = None) -> Frames:
    """Reads whatever wzenc reads, in the form that encode() takes.

    `frames` is the most to read. `size` ("176x144", "qcif"), `pixel_format` and `stride` (the
    bytes of a padded luma row) are for raw files. The frame rate, and what was assumed or
    converted, go to the logger "wzvc". Whatever may mean a wrong picture is a warning there.
    """
    most = 0 if frames is None else whole_number("frames", frames, 1, 2**40)
    row_bytes = "" if stride is None else str(whole_number("stride", stride, 1, 2**28))
    for name, value in (("size", size), ("pixel_format", pixel_format)):
        if not isinstance(value, str):
            raise TypeError(f"{name} must be a string, not {type(value).__name__}")
    read, numerator, denominator, notices, warnings = _native.read_video(
        os.fsencode(path), os.fsencode(size), "", os.fsencode(pixel_format), row_bytes, most,
        bool(luma_only))
    shown = os.fsencode(path).decode(errors="backslashreplace")
    for notice in [*notices, f"{len(read)} frames at {Fraction(numerator, denominator)} Hz"]:
        log.info("%s: %s", shown, notice)
    for warning in warnings:
        log.warning("%s: %s", shown, warning)
    return frames_of(read)
