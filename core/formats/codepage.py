"""Text that is not UTF-8 and does not say what it is."""

from collections.abc import Callable


def decode_legacy(data: bytes, warn: Callable[[str], None]) -> str:
    warn("it is not UTF-8, so it is read as cp1252; --encoding names another code page")
    return data.decode("cp1252", errors="replace")
