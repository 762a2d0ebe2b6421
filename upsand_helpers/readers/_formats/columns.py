"""A spectrum from named columns, whether they come from a text table or a FITS table."""

from collections.abc import Sequence

import numpy as np

from .._cells import ERROR, WAVE, find_column, words
from .._exposure import LONGEST_ORDER, Exposure, split_orders
from .._units import medium_in, unit_in

FLUX = r"\w*flux\w*|flx|intensity|counts?|spec|spectrum|signal|i"
_VARIANCE = r"var|variance"
_INVERSE = r"ivar|invvar|inverse"
_NOT_FLUX = f"{ERROR}|{_VARIANCE}|{_INVERSE}|{WAVE}|sky|bg\\w*|back\\w*|cont\\w*|blaze|qual\\w*"


def flux_column(names: Sequence[str]) -> int | None:
    """The column that holds the star's flux."""
    return find_column(names, FLUX, but=_NOT_FLUX)


def from_columns(
    format: str, names: Sequence[str], columns: Sequence[np.ndarray]
) -> Exposure | None:
    """The spectrum in these columns, if a wavelength and a flux are among them.

    Each column is (order, pixel), or holds the orders end to end.
    """
    at, flux_at = find_column(names, WAVE, but=ERROR), flux_column(names)
    if at is None or flux_at is None:
        return None

    def column(pattern: str, but: str = "$.") -> np.ndarray | None:
        index = find_column(names, pattern, but)
        fits = index is not None and columns[index].shape == columns[at].shape
        return np.asarray(columns[index], float) if index is not None and fits else None

    wave, flux = np.asarray(columns[at], float), np.asarray(columns[flux_at], float)
    with np.errstate(invalid="ignore", divide="ignore"):
        if (error := column(ERROR, but=f"{WAVE}|sky|cont\\w*|{_INVERSE}")) is None:
            if (inverse := column(_INVERSE)) is not None:
                error = inverse**-0.5
            elif (variance := column(_VARIANCE)) is not None:
                error = np.sqrt(variance)
    flags = column(r"qual\w*|dq|flags?")
    if flags is not None:
        flux = np.where(flags > 0, np.nan, flux)
    arrays = [wave, flux, np.full_like(flux, np.nan) if error is None else error]
    if wave.ndim == 1 or len(wave) == 1:
        labels = column("order|aperture")
        arrays = split_orders(
            *map(np.ravel, arrays), labels=None if labels is None else labels.ravel()
        )
    # Beside a column of air wavelengths, the unmarked one is in vacuum.
    others = {medium_in(name) for name in names if find_column([name], WAVE) is not None}
    return Exposure(
        format,
        arrays[0],
        arrays[1],
        arrays[2],
        unit=unit_in(names[at]),
        medium=medium_in(names[at]) or ("vacuum" if "air" in others else None),
        frame="barycentric" if "bary" in words(names[at]) else None,
        merged=len(arrays[0]) == 1 or arrays[0].shape[1] > LONGEST_ORDER,
    )
