"""Text files as editors and spreadsheets save them: any usual encoding and line ending, or gzip."""

import codecs
import gzip
import io
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from .._errors import InputError

PathLike = str | os.PathLike[str]

MAX_TEXT_BYTES = 2**31

_GZIP = b"\x1f\x8b"
_HEAD_BYTES = 4096
_PIECE = 2**20
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTAINERS = {
    b"PK\x03\x04": "a spreadsheet or zip archive. Save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "an Office document. Save it as CSV or plain text",
    _GZIP: "compressed. Unpack it with gunzip",
    b"{\\rtf": "rich text. Save it as plain text",
}
# For bytes that are not UTF-8. Code pages agree on digits and keys, and Western ones on µ and °.
_CODE_PAGE = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_INVISIBLE = {"\ufeff": "", "\u200b": "", "\x1a": "", "\xa0": " ", "\u202f": " "}


def read_text(path: PathLike, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """The whole file, with "\\n" ending its lines and without invisible characters."""
    data = bytearray()
    with _unpacked(path) as file:
        size = os.path.getsize(path)
        while size <= max_bytes and (piece := file.read(_PIECE)):
            data += piece
            size = max(size, len(data))
    if size > max_bytes:
        raise InputError(
            f"{path} has more than {max_bytes:,} bytes, which is the limit for such a file. "
            "Check that it is the right file, or split it."
        )
    encoding = _encoding(path, bytes(data[:_HEAD_BYTES]))
    try:
        text = data.decode(encoding)
    except UnicodeError:
        if encoding != "utf-8-sig":
            raise InputError(f"{path} is damaged {encoding} text. Save it as UTF-8.") from None
        text = data.decode(encoding, "surrogateescape").translate(_CODE_PAGE)
    return visible(text.replace("\r\n", "\n").replace("\r", "\n"))


def stream_lines(path: PathLike) -> Iterator[str]:
    """The same text, of any length, a line at a time with its ending."""
    with _unpacked(path) as file:
        encoding = _encoding(path, file.read(_HEAD_BYTES))
        file.seek(0)
        errors = "surrogateescape" if encoding == "utf-8-sig" else "replace"
        with io.TextIOWrapper(file, encoding, errors) as text:
            while line := text.readline(_PIECE):
                plain = line.isascii() and "\x1a" not in line
                yield line if plain else visible(line.translate(_CODE_PAGE))


def open_text(path: PathLike) -> TextIO:
    """A stream in which one can seek, for files of numbers that are too long to hold in memory."""
    return open(path, encoding=_encoding(path, first_bytes(path)), errors="replace")


def format_suffix(path: PathLike) -> str:
    """The suffix in lower case, or the one before it if that is .gz."""
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix


def visible(text: str) -> str:
    for character, replacement in _INVISIBLE.items():
        text = text.replace(character, replacement)
    return text


def first_bytes(path: PathLike) -> bytes:
    """The beginning of a file, or the reason why it cannot be read."""
    try:
        if Path(path).exists() and not Path(path).is_file():
            raise InputError(f"{path} is not a file. Give the path of the file itself.")
        with open(path, "rb") as file:
            return file.read(_HEAD_BYTES)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


@contextmanager
def _unpacked(path: PathLike) -> Iterator[Any]:
    """A stream of the file's bytes, or of those that gzip has packed in it."""
    try:
        with (gzip.open if first_bytes(path).startswith(_GZIP) else open)(path, "rb") as file:
            yield file
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(
            f"Cannot unpack {path} ({error}). If it is a copy, check that the copy is complete."
        ) from None


def _encoding(path: PathLike, head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    for mark, description in _CONTAINERS.items():
        if head.startswith(mark):
            raise InputError(f"{path} is {description}.")
    if b"\0" not in head:
        return "utf-8-sig"
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.4 * len(head) and min(even, odd) < 0.02 * len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    raise InputError(f"{path} is not a text file. Check its name, or save it as UTF-8 text.")
