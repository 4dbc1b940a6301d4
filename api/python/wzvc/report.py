"""A user's own models over the quality points, with the report of wzrd."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from . import _native
from .codec import Setting, options_of
from .models import NoiseModel, SideInfo, checked_noise_model, checked_side_info
from .video import log

BUILT_IN = "wzvc"

Path = str | os.PathLike[str]


class BdRow(NamedTuple):
    clip: str
    frames: str  # "all" or "wz".
    curve: str
    against: str
    bd_rate: float  # In percent; NaN if there is none.
    bd_psnr: float


def sweep(clips: Path | Sequence[Path], out: Path, *, side_info: SideInfo | None = None,
          noise_model: NoiseModel | None = None, name: str = "own model",
          preset: str = "discover", qualities: Sequence[int] = (1, 4, 6, 8),
          options: Mapping[str, Any] | None = None, **settings: Setting) -> list[BdRow]:
    """Measures the preset as it is and with your functions, and writes OUT/report.html.

    `options` are those of wzrd that choose frames, anchors and the report's look, as in
    `{"frames": 33, "anchors": "intra", "pdf": True}`. `settings` are the encoder's and the
    decoder's. Returns the BD figures; those of `name` against "wzvc" show what your functions gain.
    """
    if name == BUILT_IN or name.startswith("x264"):
        raise ValueError(f"the name {name!r} belongs to another curve")
    if side_info is not None and not callable(side_info):
        raise TypeError(f"side_info must be a function, not {type(side_info).__name__}")
    paths = [clips] if isinstance(clips, (str, os.PathLike)) else clips
    choices = {"clips": [os.fsencode(path) for path in paths], "out": [os.fsencode(out)],
               "preset": [os.fsencode(preset)], "quality": [b"%d" % point for point in qualities]}
    for key, value in (options or {}).items():
        values = value if isinstance(value, (list, tuple)) else [] if value is True else [value]
        if value is not False:
            choices[key.replace("_", "-")] = [os.fsencode(str(item)) for item in values]
    curves: list[tuple[str, Any, Any]] = [(BUILT_IN, None, None)]
    if side_info or noise_model:
        curves.append((name, side_info and checked_side_info(side_info),
                       noise_model and checked_noise_model(noise_model)))
    own_settings = {key.decode(): value for key, value in options_of(settings)}
    return [BdRow(*row) for row in _native.sweep(choices, curves, own_settings, log.info)]
