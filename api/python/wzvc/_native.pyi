from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Bytes = NDArray[np.uint8]
_Options = Sequence[tuple[bytes, bytes]]
_Points = Sequence[tuple[float, float]]

version: str


def encode(frames: Iterator[Sequence[_Bytes]], size: tuple[int, int], colour: bool,
           rate: tuple[int, int], preset: bytes, options: _Options, threads: int,
           log: Callable[[str], None], /) -> bytes: ...


def decode(data: bytes, options: _Options, threads: int, keep_stream: bool, conceal: bool,
           side_info: Callable[..., Any] | None, noise_model: Callable[..., Any] | None,
           views: list[_Bytes], take: Callable[..., None], /) -> bytes: ...


def sweep(choices: dict[str, list[bytes]], curves: list[tuple[str, Any, Any]],
          settings: dict[str, bytes], log: Callable[[str], None],
          /) -> list[tuple[str, str, str, str, float, float]]: ...


def code_names() -> list[str]: ...


def syndrome_length(name: bytes, length: int, /) -> int: ...


def encode_word(name: bytes, bits: _Bytes, /) -> _Bytes: ...


def decode_word(name: bytes, llrs: NDArray[np.float32], syndrome: _Bytes, feedback: bool,
                /) -> tuple[_Bytes, bool, int, int]: ...


def read_video(path: bytes, size: bytes, rate: str, pixel_format: bytes, stride: str,
               max_frames: int, luma_only: bool,
               /) -> tuple[list[list[_Bytes]], int, int, list[str], list[str]]: ...


def bd_rate(anchor: _Points, test: _Points, cubic: bool, measure: str, /) -> float: ...
