"""The Slepian-Wolf codes alone: bits in and a syndrome out, LLRs in and bits out."""

import os
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from .video import whole_number


def code_names() -> list[str]:
    return _native.code_names()


class DecodedWord(NamedTuple):
    bits: NDArray[np.uint8]  # The best estimate, if it is not decoded.
    # Whether the bits pass the checks. docs/reference/library.md says how often they err.
    decoded: bool
    syndrome_bits: int  # How many were used: the rate.
    requests: int


def bits_of(name: str, values: ArrayLike, least: int, most: int) -> NDArray[np.uint8]:
    bits = np.asarray(values)
    if bits.ndim != 1 or not least <= bits.size <= most:
        wanted = f"({most},)" if least == most else f"one axis of at most {most}"
        raise ValueError(f"{name} has shape {bits.shape}, and needs {wanted}")
    if bits.dtype.kind not in "buif" or not np.isin(bits, (0, 1)).all():
        raise ValueError(f"{name} must hold only 0 and 1")
    return bits.astype(np.uint8)


class Code:
    """A rate-adaptive code for code blocks of `length` bits. `name` is one of code_names()."""

    def __init__(self, name: str, length: int) -> None:
        if not isinstance(name, str):
            raise TypeError(f"name must be a string, not {type(name).__name__}")
        self.name = name
        self.length = whole_number("length", length, 1, 2**31)
        self.syndrome_length = _native.syndrome_length(os.fsencode(name), self.length)

    def encode(self, bits: ArrayLike) -> NDArray[np.uint8]:
        """The full syndrome in sending order, its check first. Any prefix is a lower rate."""
        block = bits_of("bits", bits, self.length, self.length)
        return _native.encode_word(os.fsencode(self.name), block)

    def decode(self, llrs: ArrayLike, syndrome: ArrayLike, *, feedback: bool = True) -> DecodedWord:
        """An LLR is ln P(0) / P(1), and `syndrome` is the full syndrome or a prefix.

        With `feedback` the decoder takes only as much of it as it would ask for.
        """
        given = np.asarray(llrs)
        if given.dtype.kind not in "uif":
            raise TypeError(f"llrs must be numbers, not {given.dtype}")
        if given.shape != (self.length,):
            raise ValueError(f"llrs has shape {given.shape}, and needs ({self.length},)")
        if np.isnan(given).any():
            raise ValueError("llrs has a NaN")
        prefix = bits_of("syndrome", syndrome, 0, self.syndrome_length)
        with np.errstate(over="ignore"):  # An infinite LLR is allowed.
            single = given.astype(np.float32)
        return DecodedWord(*_native.decode_word(os.fsencode(self.name), single, prefix,
                                                bool(feedback)))
