"""A Wyner-Ziv video codec: encode, decode, and try your own side information in real bits."""

from ._native import version as __version__
from .codec import Decoded, FrameStats, SideInfo, decode, encode
from .codes import Code, DecodedWord, code_names
from .curves import bd_rate
from .errors import CorruptError, CutShortError, Error, SettingError, TooNewError
from .video import Frames, read_video

__all__ = [
    "Code", "CorruptError", "CutShortError", "Decoded", "DecodedWord", "Error", "FrameStats",
    "Frames", "SettingError", "SideInfo", "TooNewError", "__version__", "bd_rate", "code_names",
    "decode", "encode", "read_video",
]
