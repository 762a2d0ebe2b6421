"""Decoding text files as people save them. All text that the package reads passes through here.

A byte-order mark settles the encoding. Without one, zero bytes in every other place mean UTF-16;
then comes UTF-8; and any byte that is not valid UTF-8 is taken as Windows-1252, which agrees with
the other legacy code pages on digits, punctuation and unaccented letters. Going byte by byte keeps
the accents of a file that was edited under both.
"""

import codecs
import re
from pathlib import Path

from . import InputError

MAX_TEXT_BYTES = 256 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark begins this one
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Python's "surrogateescape" turns each byte that is not UTF-8 into the character 0xDC00 + byte.
_LEGACY = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def read_text(path: Path) -> str:
    """The text of a file, with newlines as "\\n"."""
    try:
        with path.open("rb") as stream:
            return decode(stream.read(MAX_TEXT_BYTES + 1))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the name.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def decode(raw: bytes) -> str:
    """The text in `raw`, with newlines as "\\n" and without byte-order marks."""
    if len(raw) > MAX_TEXT_BYTES:
        raise InputError(
            f"It is over the limit of {MAX_TEXT_BYTES >> 20} MB for a text file. Shorten it."
        )
    if not is_text(raw):
        raise InputError("It is not a text file. Save it as plain text or CSV, in UTF-8.")
    encoding = _wide_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(
                f"Its {encoding.upper()} text is damaged or cut short. Save it again as UTF-8."
            ) from None
        text = raw.decode("utf-8", "surrogateescape").translate(_LEGACY)
    text = text.replace("\ufeff", "").rstrip("\x1a\0")  # DOS ends a file with Ctrl-Z
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def is_text(raw: bytes) -> bool:
    """Whether a file that begins with these bytes holds text."""
    start = raw[:4096].decode(_wide_encoding(raw) or "latin-1", errors="ignore")
    return not re.search("[\0-\x08\x0e-\x19]", start.rstrip("\0") or start)


def _wide_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    even, odd = raw[0:400:2], raw[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.5 * len(high) and low.count(0) < 0.1 * len(low):
            return encoding
    return None
