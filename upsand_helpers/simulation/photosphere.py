"""A star's spectrum, built from real lines.

Optical depths add and the flux saturates, so blends are not sums of their lines. Strong lines
have damping wings, and the Balmer and Ca II lines are broad. Least-squares deconvolution assumes
none of this, and is therefore not handed its own model.
"""

from functools import lru_cache

import numpy as np
from scipy.ndimage import convolve1d, gaussian_filter1d

from .._catalogues import BROAD_LINES, stellar_lines
from ..doppler import log_velocity
from ..reflection import rotation_kernel

STEP = 0.4
"""The spacing of the spectrum's grid, km/s."""

START = float(log_velocity(3750.0))
"""The `log_velocity` of the grid's first point."""

_END = float(log_velocity(6850.0))
_THERMAL, _MACROTURBULENCE = 2.2, 3.0  # Gaussian σ, km/s
_DARKEST = 0.05  # the flux at the bottom of a saturated line


@lru_cache(maxsize=4)
def photosphere(spectral_type: str, vsini: float) -> np.ndarray:
    """The flux over the continuum, at rest, at `log_velocity` START + STEP × index."""
    grid = np.arange(START, _END, STEP)
    lines = stellar_lines(spectral_type)
    centre = log_velocity(lines.wave)
    inside = (centre > START + 200) & (centre < _END - 200)
    centre, depth = centre[inside, None], lines.depth[inside, None]

    strength = depth / (1.01 - depth)  # a curve of growth: deep lines are saturated
    index = np.round((centre - START) / STEP).astype(int) + np.arange(-200, 201)
    x = (grid[index] - centre) / _THERMAL
    wings = 0.015 * (1 / (1 + x**2 / 2) - 1 / (1 + x[:, :1] ** 2 / 2))
    tau = np.bincount(index.ravel(), (strength * (np.exp(-(x**2) / 2) + wings)).ravel(), len(grid))
    for broad in log_velocity(BROAD_LINES):
        tau += 2 / (1 + ((grid - broad) / 90) ** 2)

    flux = _DARKEST + (1 - _DARKEST) / (1 + tau)
    flux = gaussian_filter1d(flux, _MACROTURBULENCE / STEP)
    return convolve1d(flux, rotation_kernel(vsini, STEP))
