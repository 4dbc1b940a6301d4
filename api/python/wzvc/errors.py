"""Errors by kind. An argument of the wrong type or shape is a plain TypeError or ValueError."""


class Error(RuntimeError):
    """Whatever the codec raises. The message names the cause and the fix."""


class SettingError(Error, ValueError):
    """A setting is wrong in itself, or does not go with the others or with the video."""


class CutShortError(Error, ValueError):
    """The bytes end before the video does."""


class CorruptError(Error, ValueError):
    """The bytes are not what an encoder or a decoder wrote."""


class TooNewError(Error, ValueError):
    """A later wzvc wrote the bytes."""
