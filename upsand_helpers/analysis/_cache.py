"""Keeping the results of long steps on disk, under a key that covers all that they depend on.

An entry is one .npz file of plain arrays and JSON, written whole or not at all, and nothing is
pickled. Any entry can be deleted at any time.
"""

import hashlib
import json
import zipfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar, get_type_hints

import numpy as np
from locket import lock_file

from .._atomic import replacing

Stored = TypeVar("Stored")
_UNREADABLE = (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile)
_VIEWS = {"plots", "widgets", "workbook", "teaching", "cli.py"}  # these change no number


def checksum(path: Path) -> str:
    """The SHA-256 of a file's content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest(*inputs: Any) -> str:
    """A key for a result that follows from `inputs` and from this version of the code."""
    return hashlib.sha256(json.dumps([_code(), inputs], default=repr).encode()).hexdigest()


def cached(path: Path, kind: type[Stored], compute: Callable[[], Stored]) -> Stored:
    """The dataclass stored at `path`, computed first if need be. Other processes wait for it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with lock_file(path.with_suffix(".lock")):
        with suppress(*_UNREADABLE), np.load(path, allow_pickle=False) as stored:
            return _rebuild(kind, "", stored)
        result = compute()
        with replacing(path) as scratch:
            np.savez(scratch, allow_pickle=False, **_flatten(result, ""))
    return result


@cache
def _code() -> list[str]:
    package = Path(__file__).parents[1]
    files = [f for f in package.rglob("*.py") if f.relative_to(package).parts[0] not in _VIEWS]
    return [*map(checksum, sorted(files)), *map(version, ("numpy", "scipy", "astropy", "arve"))]


def _flatten(value: Any, name: str) -> dict[str, Any]:
    if is_dataclass(value):
        parts = (_flatten(getattr(value, f.name), f"{name}.{f.name}") for f in fields(value))
        return {key: array for part in parts for key, array in part.items()}
    return {name: value if isinstance(value, np.ndarray) else np.array(json.dumps(value))}


def _rebuild(kind: Any, name: str, stored: Mapping[str, np.ndarray]) -> Any:
    if isinstance(kind, type) and is_dataclass(kind):
        types = get_type_hints(kind)
        return kind(**{key: _rebuild(types[key], f"{name}.{key}", stored) for key in types})
    array = stored[name]
    value = json.loads(array.item()) if array.dtype.kind == "U" else array
    return tuple(value) if isinstance(value, list) else value
