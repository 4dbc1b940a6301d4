"""Whole videos to buffers, and buffers or received streams to videos."""

import itertools
import numbers
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, TypedDict, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from .video import Frames, Plane, frame_rate, frames_of, log, planes_of, whole_number

SideInfo = Callable[[int, dict[int, Plane]], ArrayLike]
Setting = str | bool | float | list[int] | tuple[int, ...]

MOST_THREADS = 1024
EVERY_CORE = -1


class FrameStats(TypedDict):
    index: int
    type: Literal["key", "wz", "lost", "dropped"]
    qp: int
    bits: int  # Its share of the received stream.
    ideal_bits: float  # The code length of its indices under the decoder's model.
    requests: int  # Round trips.
    words: int
    failed_words: int  # Only without feedback.
    seconds: float  # That decoding took.
    timestamp: float | None  # In seconds, if the video has its own clock.


@dataclass(frozen=True, eq=False)
class Decoded:
    frames: Frames = field(repr=False)
    stream: bytes = field(repr=False)  # What crossed the channel: the compressed video.
    stats: list[FrameStats] = field(repr=False)
    fps: Fraction

    @property
    def kbps(self) -> float:
        """The rate, from the size of the received stream, or without one from the frames' bits."""
        bits = 8 * len(self.stream) or sum(frame["bits"] for frame in self.stats)
        return float(bits * self.fps / len(self.stats) / 1000)


def options_of(settings: Mapping[str, Any]) -> list[tuple[bytes, bytes]]:
    def text(name: str, value: Any) -> str:
        if isinstance(value, (bool, np.bool_)):
            return str(bool(value)).lower()
        if isinstance(value, (list, tuple)):
            return f"[{', '.join(text(name, item) for item in value)}]"
        if isinstance(value, (str, numbers.Real)):
            return str(value)
        raise TypeError(f"the setting {name} must be a number, flag, string or list, "
                        f"not {type(value).__name__}")

    # A value may be a file name, which need not be UTF-8.
    return [(os.fsencode(name), os.fsencode(text(name, value))) for name, value in settings.items()]


def encode(frames: Frames, fps: float | Fraction = 15, preset: str = "default",
           quality: int | None = None, *, threads: int = 1, **settings: Setting) -> bytes:
    """Gives the buffer (.wzb). Its size is not the rate: decode() asks for a part of it.

    `quality` is from 1 to 8, and left out is the preset's own. `settings` are the encoder's, as
    in docs/settings.md: `gop=4`, `feedback=False`.
    """
    if not isinstance(preset, str):
        raise TypeError(f"preset must be a string, not {type(preset).__name__}")
    rate = frame_rate(fps)
    options = options_of(settings if quality is None else {"quality": quality, **settings})
    planes = planes_of(frames)
    first = next(planes, None)
    if first is None:
        raise ValueError("frames is empty")
    height, width = first[0].shape
    return _native.encode(itertools.chain([first], planes), (width, height), len(first) == 3,
                          (rate.numerator, rate.denominator), os.fsencode(preset), options,
                          whole_number("threads", threads, 1, MOST_THREADS), log.warning)


def checked(side_info: SideInfo) -> Callable[[int, dict[int, Plane]], NDArray[np.float32]]:
    def estimate(index: int, references: dict[int, Plane]) -> NDArray[np.float32]:
        shape = next(iter(references.values())).shape
        given = side_info(index, references)
        luma = np.asarray(given)
        if luma.dtype.kind not in "uif":
            kind = luma.dtype if isinstance(given, np.ndarray) else type(given).__name__
            raise TypeError(f"side_info must return an array of numbers, not {kind}")
        if luma.shape != shape:
            raise ValueError(f"side_info returned shape {luma.shape} for frame {index}, "
                             f"and the luma has shape {shape}")
        return luma.astype(np.float32)

    return estimate


def decode(data: bytes | bytearray | memoryview, side_info: SideInfo | str | None = None, *,
           threads: int | None = None, **settings: Setting) -> Decoded:
    """Decodes a buffer or a received stream. `settings` are the decoder's: `effort="fast"`.

    `side_info` names a built-in method, or is a function `f(index, references)` that returns its
    estimate of the luma of a Wyner-Ziv frame, from 0 to 255. `references` maps frame numbers to
    decoded luma. `f` is called on this thread, and unless `threads` is given, in decoding order.
    The stream then replays only with the same function. With "optical-flow", which is not the same
    on every machine, the stream is empty.
    """
    if not isinstance(data, (bytes, bytearray, memoryview)):
        raise TypeError(f"data must be the bytes of a buffer or stream, not {type(data).__name__}")
    if isinstance(side_info, str):
        settings["side_info"] = side_info
    elif side_info is not None and not callable(side_info):
        raise TypeError(f"side_info must be a function or a name, not {type(side_info).__name__}")
    estimate = checked(side_info) if callable(side_info) else None
    if threads is None:
        threads = 0 if estimate else EVERY_CORE
    else:
        threads = whole_number("threads", threads, 1, MOST_THREADS)
    frames: list[list[Plane]] = []
    stats: list[FrameStats] = []

    def take(planes: list[Plane], report: dict[str, Any]) -> None:
        frames.append(planes)
        stats.append(cast(FrameStats, report))

    stream, numerator, denominator = _native.decode(
        bytes(data), options_of(settings), threads, side_info != "optical-flow", estimate, take)
    return Decoded(frames_of(frames), stream, stats, Fraction(numerator, denominator))
