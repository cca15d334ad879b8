"""Text files as editors and spreadsheets save them: any usual encoding and line ending."""

import codecs
import os
from pathlib import Path
from typing import TextIO

from .._errors import InputError

PathLike = str | os.PathLike[str]

MAX_TEXT_BYTES = 2**31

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
    b"\x1f\x8b": "compressed. Unpack it with gunzip",
    b"{\\rtf": "rich text. Save it as plain text",
}
# For bytes that are not UTF-8. Code pages agree on digits and keys, and Western ones on µ and °.
_CODE_PAGE = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_INVISIBLE = {"\ufeff": "", "\u200b": "", "\x1a": "", "\xa0": " ", "\u202f": " "}


def read_text(path: PathLike, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """The whole file, with "\\n" ending its lines and without invisible characters."""
    encoding = _encoding(path)
    size = os.path.getsize(path)
    if size > max_bytes:
        raise InputError(
            f"{path} has {size:,} bytes, and the limit for such a file is {max_bytes:,}. "
            "Check that it is the right file, or split it."
        )
    try:
        return visible(Path(path).read_text(encoding))
    except UnicodeError:
        if encoding != "utf-8-sig":
            raise InputError(f"{path} is damaged {encoding} text. Save it as UTF-8.") from None
        return visible(Path(path).read_text(encoding, "surrogateescape").translate(_CODE_PAGE))


def open_text(path: PathLike) -> TextIO:
    """A stream, for files of numbers that are too long to hold in memory."""
    return open(path, encoding=_encoding(path), errors="replace")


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
            return file.read(4096)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def _encoding(path: PathLike) -> str:
    head = first_bytes(path)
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
