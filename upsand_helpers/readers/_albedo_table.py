"""Albedo spectra: built in, or from a table of wavelength and geometric albedo."""

from pathlib import Path

import numpy as np

from .. import InputError
from ..albedo import Albedo, albedo_model
from . import _cells as cells
from ._files import about, text_of
from ._table import read_table
from ._units import to_angstrom

_HIGHEST = 1.5
"""Icy moons, the brightest bodies known, reach 1.4."""


def read_albedo(name: str) -> Albedo:
    """The built-in model of this name, or the table in this file.

    Air and vacuum are not told apart: an albedo hardly changes over 2 Å.
    """
    path = Path(name)
    if path.name == name and not path.suffix and not path.is_file():
        return albedo_model(name)
    with about(f"The albedo table {path}"):
        table = read_table(text_of(path))
        at = table.wave_column()
        headings = ["" if i == at else heading for i, heading in enumerate(table.headings)]
        named = cells.find_column(headings, r"\w*albedo\w*|ag|a g|p", but=cells.ERROR)
        if named is None and len(headings) != 2:
            raise InputError(
                "It is not clear which column holds the albedo. Keep two columns, or add a line "
                "of headings that names wavelength and albedo."
            )
        column = 1 - at if named is None else named
        wave, _ = to_angstrom(table.values[:, at], table.unit(at))
        value = table.values[:, column]
        known = (wave > 0) & np.isfinite(wave + value)
        wave, value = wave[known], value[known]
        if len(np.unique(wave)) < 2:
            raise InputError("It has fewer than two wavelengths. Give at least two rows.")
        if value.max() > _HIGHEST and (
            "%" in headings[column] or "percent" in headings[column].lower()
        ):
            value = value / 100
        if value.min() < 0 or not 0 < value.max() <= _HIGHEST:
            raise InputError(
                f"Its albedos run from {value.min():g} to {value.max():g}. Give fractions from 0 "
                "to 1, not all zero, or put % in the heading."
            )
    order = np.argsort(wave, kind="stable")
    return Albedo(wave[order], value[order], path.name)
