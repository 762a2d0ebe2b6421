"""Decoding text files as people save them."""

from pathlib import Path


def read_text(path: Path) -> str:
    """The text of a file, with newlines as "\\n"."""
    return path.read_text(encoding="utf-8-sig")
