"""A Wyner-Ziv video codec: encode, decode, and try your own models in real bits."""

from ._native import version as __version__
from .codec import Decoded, FrameStats, decode, encode
from .codes import Code, DecodedWord, code_names
from .curves import bd_rate
from .errors import CorruptError, CutShortError, Error, SettingError, TooNewError
from .models import NoiseModel, SideInfo, Stage
from .report import BdRow, sweep
from .video import Frames, read_video

__all__ = [
    "BdRow", "Code", "CorruptError", "CutShortError", "Decoded", "DecodedWord", "Error",
    "FrameStats", "Frames", "NoiseModel", "SettingError", "SideInfo", "Stage", "TooNewError",
    "__version__", "bd_rate", "code_names", "decode", "encode", "read_video", "sweep",
]
