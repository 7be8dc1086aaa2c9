"""A file or standard input as text: unpacked, decoded and held to the size limits."""

import codecs
import gzip
import io
import logging
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.text.unread import refuse_bytes
from mcdit.core.model.building.links import quote

MAX_SIZE = 2**31  # of one file, unpacked, or of one line of JSON Lines
MAX_RATIO = 400  # of unpacked to packed size, past FREE_SIZE
FREE_SIZE = 2**26
# A line, a list or an object costs a reader a hundred times the time or memory of a character, so
# their number is limited too. Real data needs a byte or more of its packed file for each.
MAX_ITEMS_A_BYTE = 20
FREE_ITEMS = 2**21
HEAD = 2**16
STDIN = Path("-")
MAX_WARNINGS = 20  # for one file

_FILLED = re.compile(r"\S")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}

LATIN = ["cp1252", "cp1250"]
OTHERS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]

_WORD = re.compile(rb"[A-Za-z]{0,20}(?:[\x80-\xff][@-~]?[A-Za-z]{0,20}){1,60}")
_MISPLACED = re.compile(r"[£¥¼¾¿³¹\x80-\x9f]\w|\w[¹³]")  # symbols within words
_STRAYS = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def check_size(size: int, packed: int | None = None) -> None:
    if size > MAX_SIZE:
        raise InputError(f"it holds more than {MAX_SIZE / 2**30:g} GiB, which is the limit")
    if packed is not None and size > max(FREE_SIZE, MAX_RATIO * packed):
        raise InputError(f"it unpacks to more than {MAX_RATIO} times its size, which is the limit")


class _Stream(io.RawIOBase):
    """Bytes whose start can be seen before they are read, even from a pipe."""

    def __init__(self, file: Any, packed: "_Stream | None" = None) -> None:
        self.file, self.packed, self.size = file, packed, 0
        self.head: bytes = file.read(HEAD)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self.head[self.size : self.size + len(buffer)] or self.file.read(len(buffer))
        buffer[: len(data)] = data
        self.size += len(data)
        if self.packed and self.size > max(FREE_SIZE, MAX_RATIO * self.packed.size):
            check_size(min(self.size, MAX_SIZE), 0)
        return len(data)


class Source:
    """Look at `head`, then read once: with `filled_lines`, `text` or, if binary, `data`."""

    def __init__(
        self, path: Path, stream: _Stream, size: int, encoding: str | None, warn: Warn
    ) -> None:
        self.path, self._size, self._warn, self._page = path, size, warn, ""
        refuse_bytes(stream.head)
        self._bytes, self._packed = io.BufferedReader(stream, 2**20), stream.packed
        self.is_zip = stream.head.startswith(b"PK\x03\x04")
        self.is_parquet = stream.head.startswith(b"PAR1\x15")
        if self.is_zip or self.is_parquet:
            self.head = ""
            return
        known = _encoding(stream.head, encoding)
        errors = "strict" if known else "surrogateescape"
        self._text = io.TextIOWrapper(self._bytes, known or "utf-8", errors)
        self.head = self._text.read(HEAD).lstrip("\ufeff")

    def data(self) -> bytes:
        check_size(self._size)
        data = bytearray()
        while block := self._bytes.read(2**24):
            data += block
            check_size(len(data))
        return bytes(data)

    def filled_lines(self) -> Iterator[tuple[int, str]]:
        """Each line that is not blank, with its number. `rest` gives what was not taken."""
        self._check_text()
        number, count, block = 1, 0, self.head
        while block:
            check_size(len(end := self._text.readline(MAX_SIZE + 1)))
            block += end
            if self._packed:
                self._check_items(count + _brackets(block))
            position = 0
            while filled := _FILLED.search(block, position):
                start = block.rfind("\n", 0, filled.start()) + 1
                number += block.count("\n", position, start)
                position = block.find("\n", start) + 1 or len(block)
                self._unread = block, position
                yield number, self._repair(block[start:position])
                number, count = number + 1, count + 1
            number += block.count("\n", position)
            block = self._text.read(HEAD)

    def rest(self) -> str:
        block, position = self._unread
        return self._whole(block[position:])

    def text(self) -> str:
        return self._whole(self.head)

    def _check_text(self) -> None:
        if self.is_zip or self.is_parquet:
            raise InputError("it is a workbook, an archive or a Parquet file, where text is needed")

    def _whole(self, start: str) -> str:
        self._check_text()
        check_size(self._size)
        blocks, size, items = [start], len(start), 0
        while block := self._text.read(2**22):
            blocks.append(block)
            check_size(size := size + len(block))
            if self._packed:
                self._check_items(items := items + block.count("\n") + _brackets(block))
        return self._repair("".join(blocks))

    def _check_items(self, count: int) -> None:
        if self._packed and count > max(FREE_ITEMS, MAX_ITEMS_A_BYTE * self._packed.size):
            raise InputError(
                f"it unpacks to more than {MAX_ITEMS_A_BYTE} lines or brackets for each of its"
                " bytes, which is the limit"
            )

    def _repair(self, text: str) -> str:
        """Decode again, in a guessed code page, any text that proves not to be UTF-8."""
        if not text.isascii():
            try:
                text.encode()
            except UnicodeEncodeError:
                data = text.encode(errors="surrogateescape")
                if not self._page:
                    self._page, note = guess_page(data)
                    self._warn(note)
                return decode(data, self._page)
        return text


def _brackets(text: str) -> int:
    return sum(map(text.count, "[{("))


@contextmanager
def open_source(path: Path, encoding: str | None, warn: Warn) -> Iterator[Source]:
    try:
        with ExitStack() as stack:
            if "\0" in str(path):
                raise InputError("no such file or folder")
            if path == STDIN:
                if sys.stdin is None:
                    raise InputError("it is closed")
                stream, size = _Stream(sys.stdin.buffer), 0
            else:
                stream, size = _Stream(stack.enter_context(path.open("rb"))), path.stat().st_size
            if stream.head.startswith(b"\x1f\x8b"):
                stream = _Stream(gzip.GzipFile(fileobj=io.BufferedReader(stream)), stream)
            yield Source(path, stream, size, encoding, warn)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError("the gzip data is damaged or cut off") from None
    except FileNotFoundError:
        raise InputError("no such file or folder") from None
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror or error}") from None
    except UnicodeError as error:
        raise InputError(
            f"it is cut off, or is not {getattr(error, 'encoding', encoding)} text:"
            " name its encoding with --encoding"
        ) from None


def _encoding(head: bytes, given: str | None) -> str | None:
    """The encoding that a byte-order mark, the flag, zero bytes or an XML declaration shows."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if given:
        return given
    for encoding, high in ("utf-16-le", head[1:400:2]), ("utf-16-be", head[:400:2]):
        if high.count(0) > max(len(high) / 2, head[:400].count(0) * 0.9):
            return encoding
    if declared := re.match(rb"""<\?xml[^>]*encoding=["'](?!utf|UTF)([\w.-]+)""", head):
        try:
            "".encode(encoding := declared[1].decode())
        except LookupError:
            raise InputError(f"it declares the unknown encoding {encoding!r}") from None
        return encoding
    return None


def guess_page(data: bytes) -> tuple[str, str]:
    """Return the likely code page of text that is not UTF-8, and a note that names it.

    Every Windows code page agrees on digits and separators, so a wrong guess changes only how names
    are spelt.
    """
    first = re.search(rb"[\x80-\xff]", data)
    start = max(0, first.start() - 20) if first else 0
    words = _WORD.findall(data, start, start + 2**20)[:200]
    page = _page(words)
    odd = next((word for word in words if not _fits(word, "utf-8")), b"")
    name = "UTF-8 with stray cp1252 bytes" if page == "utf-8" else page
    return page, (
        f"it is not plain UTF-8, and is read as {name}, which gives {quote(decode(odd, page))}:"
        " if that is wrong, name the code page with --encoding"
    )


def decode(data: bytes, page: str) -> str:
    """Decode in that page. A byte that it lacks is read as cp1252, so that no two names merge."""
    try:
        return data.decode(page, "surrogateescape").translate(_STRAYS)
    except UnicodeDecodeError:
        return data.decode("latin-1")


def _page(words: list[bytes]) -> str:
    if 2 * sum(_fits(word, "utf-8") for word in words) >= len(words):
        return "utf-8"
    sample = b" ".join(words)
    if _is_latin(sample):
        return min(LATIN, key=lambda page: len(_MISPLACED.findall(decode(sample, page))))
    from charset_normalizer import from_bytes

    # Repeated, since it distrusts a short text.
    best = from_bytes((sample + b" ") * (1 + 200 // len(sample)), cp_isolation=OTHERS).best()
    return codecs.lookup(best.encoding).name if best else LATIN[0]


def _is_latin(sample: bytes) -> bool:
    """Whether bytes above 127 are scattered, as accents are. Other scripts have long runs."""
    high = len(re.findall(rb"[\x80-\xff]", sample))
    runs = re.findall(rb"[\x80-\xff]{3,}|(?:[\x81-\x9f][\x40-\xfc]){2,}", sample)
    return 2 * len(b"".join(runs)) < high and (
        len(re.findall(rb"[A-Za-z]", sample)) >= high / 3
        or not re.search(rb"[\x80-\xff]{2}", sample)
    )


def _fits(data: bytes, page: str) -> bool:
    with suppress(UnicodeDecodeError):
        data.decode(page)
        return True
    return False


def label_of(path: Path) -> str:
    """How messages name a file."""
    text = "standard input" if path == STDIN else str(path)
    return text if text.isprintable() else repr(text)


def warner(source: str | Path) -> Warn:
    """Return a function that logs notes about this source, each of them only once."""
    place = label_of(source) if isinstance(source, Path) else source
    said: set[str] = set()

    def warn(message: str) -> None:
        if message not in said and len(said) < MAX_WARNINGS:
            said.add(message)
            logging.getLogger("mcdit").warning("Note: %s: %s", place, message)

    return warn
