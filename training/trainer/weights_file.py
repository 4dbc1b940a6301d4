"""The header of a weights file, as learning/weights_file.cpp reads it."""

import struct
import zlib
from pathlib import Path

MAGIC, VERSION = b"WZNW", 1
HEADER = struct.Struct("<4sB?I")  # The magic, the version, whether it is sealed, and the hash.


def read_layers(path: Path) -> bytes:
    contents = path.read_bytes()
    magic, version, _, crc = HEADER.unpack_from(contents.ljust(HEADER.size))
    if (magic, version, crc) != (MAGIC, VERSION, zlib.crc32(contents[HEADER.size:])):
        raise ValueError(f"{path} is no intact weights file; restore it, or use --fresh")
    return contents[HEADER.size:]


def refuse_if_sealed(path: Path) -> None:
    if path.exists() and HEADER.unpack_from(path.read_bytes().ljust(HEADER.size, b"\0"))[2]:
        raise ValueError(f"{path} is sealed, and stored streams depend on it; add a revision, as "
                         "docs/how-it-works/architecture.md says")


def write_layers(path: Path, layers: bytes, sealed: bool = False) -> None:
    refuse_if_sealed(path)
    unfinished = path.with_suffix(".part")
    unfinished.write_bytes(HEADER.pack(MAGIC, VERSION, sealed, zlib.crc32(layers)) + layers)
    unfinished.replace(path)
