"""The Utrecht Echelle Spectrograph as the paper describes it (Sections 3 and 4)."""

import numpy as np

from ..doppler import C

ORDERS = (*range(148, 124, -1), *range(122, 84, -1))
"""The 62 echelle orders, blue to red. Orders 123 and 124 fell between the two CCDs."""

PIXEL = 1.6
"""The width of a pixel, km/s."""

RESOLUTION = C / 53_000 / 2.3548
"""The Gaussian σ of the instrument's profile, km/s."""

READ_NOISE = 15.0
"""Electrons per extracted pixel. The paper gives none; this is a few per CCD pixel."""


def wavelengths(order: int, pixels: int = 4096) -> np.ndarray:
    """The vacuum wavelengths (Å) of the middle `pixels` of an echelle order."""
    return 569_900 / order * np.exp((np.arange(pixels) - (pixels - 1) / 2) * PIXEL / C)


def response(order: int, pixels: int = 4096) -> np.ndarray:
    """Counts in the continuum, relative to the peak of the brightest order.

    The paper gives only that peak. The blaze and the fall towards the blue are our guesses.
    """
    blaze = np.sinc((np.arange(pixels) - (pixels - 1) / 2) / 4096) ** 2
    return blaze * np.exp(-0.5 * ((wavelengths(order, pixels) - 5400) / 1000) ** 2)
