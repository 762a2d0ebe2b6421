"""Built-in line lists and telluric absorption.

Both are data files of arve (Al Moulla 2025, A&A 701, A266), whose lists derive from VALD. We read
the files without importing arve, which is slow to import and downloads more.
"""

import csv
import io
import zipfile
from functools import cache
from importlib.metadata import distribution
from itertools import islice

import numpy as np

from .series import LineList

SPECTRAL_TYPES = (
    *("F0", "F2", "F5", "F8", "G0", "G2", "G5", "G8"),
    *("K0", "K2", "K3", "K5", "K7", "M0", "M2", "M5"),
)

BROAD_LINES = np.array(
    [3798.98, 3836.47, 3890.15, 3934.78, 3969.59, 3971.19, 4102.89, 4341.68, 4862.68, 6564.61]
)
"""The Balmer lines and Ca II H and K (vacuum Å), which do not share the other lines' profile."""

OXYGEN_BANDS = ((6277.0, 6322.0), (6868.0, 6950.0), (7594.0, 7705.0))
"""The γ, B and A bands of O₂ (vacuum Å), which arve's telluric spectrum lacks."""

_TELLURIC_START, _TELLURIC_STEP = 3000.0, 0.01


def _open(name: str) -> io.TextIOWrapper:
    path = distribution("arve").locate_file(f"arve/aux_data/{name}.csv.zip")
    with zipfile.ZipFile(str(path)) as archive:
        return io.TextIOWrapper(io.BytesIO(archive.read(archive.namelist()[0])), "utf-8")


@cache
def stellar_lines(spectral_type: str) -> LineList:
    """The lines of a dwarf star of one of the `SPECTRAL_TYPES`, without the `BROAD_LINES`."""
    rows = list(csv.DictReader(_open(f"masks/{spectral_type}")))
    wave, depth = (np.array([row[key] for row in rows], float) for key in ("wave", "depth_vald"))
    narrow = np.abs(wave[:, None] - BROAD_LINES).min(axis=1) > 0.3
    narrow &= np.array([row["species"] != "H 1" for row in rows])
    return LineList(wave[narrow], depth[narrow], spectral_type)


def telluric_water(wave: np.ndarray) -> np.ndarray:
    """The air's transmission through water vapour, at vacuum Å in the observer's frame."""
    # Parsing is slow, so read no further than needed, in steps of 2000 Å.
    table = _water_table(200_000 * int(np.ceil((np.max(wave) - _TELLURIC_START) / 2000).clip(1)))
    position = np.clip((wave - _TELLURIC_START) / _TELLURIC_STEP, 0, len(table) - 2)
    left = position.astype(int)
    return table[left] + (position - left) * (table[left + 1] - table[left])


@cache
def _water_table(rows: int) -> np.ndarray:
    return np.array(list(islice(_open("tellurics/TELL"), 1, rows + 2)), float)
