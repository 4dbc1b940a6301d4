"""Whole videos to buffers, and buffers or received streams to videos."""

import itertools
import math
import numbers
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, TypedDict, cast

import numpy as np

from . import _native
from .errors import CorruptError, CutShortError
from .models import NoiseModel, SideInfo, checked_noise_model, checked_side_info
from .video import Frames, Plane, frame_rate, frames_of, log, planes_of, whole_number

Setting = str | bool | float | list[int] | tuple[int, ...]

MOST_THREADS = 1024
EVERY_CORE = -1


class Quality(TypedDict, total=False):
    """These are there only if decode() has a reference."""

    psnr: list[float]  # Of each plane.
    side_info_psnr: float  # Of a Wyner-Ziv frame's luma, as first predicted.


class FrameStats(Quality):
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
    # With keep_side_info: each frame's luma as first predicted; None for a key frame.
    side_info: list[Plane | None] = field(repr=False, default_factory=list)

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
    in docs/reference/settings.md: `gop=4`, `feedback=False`.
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


def luma_of(frames: Frames) -> Plane:
    return np.stack([planes[0] for planes in planes_of(frames)])


def psnrs(originals: Sequence[Plane], planes: Sequence[Plane], index: int) -> list[float]:
    if originals[0].shape != planes[0].shape:
        raise ValueError(f"reference[{index}] has shape {originals[0].shape}, and the video has "
                         f"{planes[0].shape}")
    errors = (np.mean((one.astype(float) - other) ** 2) for one, other in zip(originals, planes))
    return [min(10 * math.log10(255**2 / max(float(error), 1e-9)), 100) for error in errors]


def decode(data: bytes | bytearray | memoryview, side_info: SideInfo | str | None = None, *,
           noise_model: NoiseModel | str | None = None, views: Sequence[Frames] = (),
           reference: Frames | None = None, keep_side_info: bool = False, conceal: bool = False,
           threads: int | None = None, **settings: Setting) -> Decoded:
    """Decodes a buffer or a received stream. `settings` are the decoder's: `effort="fast"`.

    `side_info` names a built-in method, or is a function `f(index, references)` that returns its
    estimate of the luma of a Wyner-Ziv frame, from 0 to 255. `references` maps frame numbers to
    decoded luma. It may return `(estimate, sigma)`, where `sigma` is the expected error in pixel
    values: one number, or one for each pixel.

    `noise_model` names a built-in model, or is a function that is given a `Stage` and returns
    `(mean, scale)`. Both functions are called on this thread, and unless `threads` is given, in
    decoding order. `views` are other cameras' decoded frames, matched by number. The stream
    replays only with the same functions and views.

    `reference` is the original, and only adds PSNRs to the statistics. With `conceal`, damage is
    logged, and decoding goes on from the next intact key frame. The stream is then empty, as it is
    with "optical-flow", which is not the same on every machine.
    """
    if not isinstance(data, (bytes, bytearray, memoryview)):
        raise TypeError(f"data must be the bytes of a buffer or stream, not {type(data).__name__}")
    if isinstance(side_info, str):
        settings["side_info"] = side_info
    elif side_info is not None and not callable(side_info):
        raise TypeError(f"side_info must be a function or a name, not {type(side_info).__name__}")
    if isinstance(noise_model, str):
        settings["noise_model"], noise_model = noise_model, None
    estimate = checked_side_info(side_info) if callable(side_info) else None
    revise = None if noise_model is None else checked_noise_model(noise_model)
    if threads is None:
        threads = 0 if estimate or revise else EVERY_CORE
    else:
        threads = whole_number("threads", threads, 1, MOST_THREADS)
    originals = None if reference is None else planes_of(reference)
    frames: list[list[Plane]] = []
    stats: list[FrameStats] = []
    predictions: list[Plane | None] = []
    rates: set[Fraction] = set()

    def take(planes: list[Plane], report: dict[str, Any], predicted: Plane | None,
             rate: tuple[int, int]) -> None:
        if originals is not None:
            original = next(originals, None)
            if original is None:
                raise ValueError(f"reference has {len(frames)} frames, and the video has more")
            report["psnr"] = psnrs(original, planes, len(frames))
            if predicted is not None:
                report["side_info_psnr"] = psnrs(original, [predicted], len(frames))[0]
        frames.append(planes)
        stats.append(cast(FrameStats, report))
        if keep_side_info:
            predictions.append(predicted)
        rates.add(Fraction(*rate))

    stream = b""
    try:
        stream = _native.decode(
            bytes(data), options_of(settings), threads,
            side_info != "optical-flow" and not conceal, bool(conceal), estimate, revise,
            [luma_of(view) for view in views], take)
    except (CorruptError, CutShortError) as error:
        if not conceal or not frames:
            raise
        log.warning("%s", error)
    if not rates:
        raise CutShortError("the video has no frames")
    return Decoded(frames_of(frames), stream, stats, rates.pop(), predictions)
