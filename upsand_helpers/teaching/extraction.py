"""From a CCD frame to a spectrum, by a plain sum and by optimal extraction (Section 4).

Each pixel of a column estimates the column's flux, once we know what share of the light falls on
it. Optimal extraction (Horne 1986, PASP 98, 609) averages these estimates by their inverse
variances, and drops any that disagrees with the rest. Frames are (row, column), with wavelength
along the columns. This serves the simulated strip of `ccd`: it is no pipeline for real frames.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from scipy.ndimage import median_filter

from .ccd import GAIN, READ_NOISE

APERTURE = 19.0
"""How many rows on each side of the trace hold the star's light."""

_EDGE = 6  # rows at the top and at the bottom that hold only scattered light
_CLIP = 5.0  # σ
_PASSES = 8


@dataclass(frozen=True)
class Calibration:
    """What frames other than the exposure tell us.

    Attributes:
        bias: ADU.
        flat: (row, column) each pixel's sensitivity, about 1.
        trace: (column,) the row on which the order is centred.
    """

    bias: float
    flat: np.ndarray
    trace: np.ndarray

    @property
    def offset(self) -> np.ndarray:
        """(row, column) the distance from the trace, in rows."""
        return np.arange(len(self.flat))[:, None] - self.trace


@dataclass(frozen=True)
class Extraction:
    """A frame's spectrum by both methods. Everything is in electrons.

    Attributes:
        plain, plain_error: (column,) the sum over the aperture, and its 1σ.
        optimal, optimal_error: (column,) the optimal estimate, and its 1σ.
        rejected: (row, column) the pixels that the optimal estimate left out.
    """

    plain: np.ndarray
    plain_error: np.ndarray
    optimal: np.ndarray
    optimal_error: np.ndarray
    rejected: np.ndarray


def calibrate(bias_frame: np.ndarray, lamps: np.ndarray, untrailed: np.ndarray) -> Calibration:
    """Use an unexposed frame, (frame, row, column) `lamps` and a frame of a still star, in ADU."""
    bias = float(bias_frame.mean())
    flat = _master_flat(GAIN * (lamps - bias))
    image = GAIN * (untrailed - bias) / flat
    light = median_filter(image - scattered_light(image), (1, 5))  # without its cosmic rays
    centroid = np.arange(len(light)) @ light / light.sum(axis=0)
    return Calibration(bias, flat, _parabola(centroid))


def scattered_light(image: np.ndarray) -> np.ndarray:
    """(row, column): a straight line across the order, fitted to the rows at the frame's edges."""
    row = np.arange(len(image))
    edges = np.r_[row[:_EDGE], row[-_EDGE:]]
    slope, level = np.polyfit(edges, median_filter(image[edges], (1, 65)), 1)
    return level + slope * row[:, None]


def spatial_profile(light: np.ndarray, offset: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """(row, column): the share of a column's `light` in each pixel `inside` the aperture.

    It depends only on the `offset` from the trace, so all the columns measure it together.
    """
    share = (light / np.sum(light * inside, axis=0)).ravel()
    ranked = np.argsort(offset.ravel())[: offset.size // 128 * 128].reshape(-1, 128)
    knots, values = (np.median(x[ranked], axis=1) for x in (offset.ravel(), share))
    profile = inside * np.interp(offset, knots, values)
    return profile / profile.sum(axis=0)


def extract(
    frame: np.ndarray, calibration: Calibration, *, aperture: float = APERTURE
) -> Extraction:
    """Extract a frame in ADU, using the rows within `aperture` of the trace."""
    flat, offset = calibration.flat, calibration.offset
    image = GAIN * (frame - calibration.bias) / flat
    background, inside = scattered_light(image), np.abs(offset) < aperture
    light = image - background
    profile = spatial_profile(light, offset, inside)

    plain = np.sum(light * inside, axis=0)
    flux, good = plain, inside.copy()
    for _ in range(_PASSES):
        # Variances taken from the data would favour the pixels that happen to be low.
        variance = (READ_NOISE**2 + flat * np.abs(flux * profile + background)) / flat**2
        weight = good * profile / variance
        information = np.sum(weight * profile, axis=0)
        flux = np.sum(weight * light, axis=0) / information
        # One bad pixel spoils the fit to its whole column, so only the worst goes in each pass.
        misfit = good * (light - flux * profile) ** 2 / variance
        good &= (misfit < _CLIP**2) | (misfit < misfit.max(axis=0))
    plain_error = np.sqrt(np.sum(variance * inside, axis=0))
    return Extraction(plain, plain_error, flux, information**-0.5, inside & ~good)


def _master_flat(lamps: np.ndarray) -> np.ndarray:
    """The mean of frames in electrons, without cosmic rays, over the lamp's smooth spectrum."""
    typical = np.median(lamps, axis=0)
    good = np.abs(lamps - typical) < _CLIP * np.sqrt(typical + READ_NOISE**2)
    mean = np.mean(lamps, axis=0, where=good)
    return mean / _parabola(np.median(mean, axis=0))  # a median, so that dust does not count


def _parabola(values: np.ndarray) -> np.ndarray:
    along = np.linspace(-1, 1, len(values))
    return polynomial.polyval(along, polynomial.polyfit(along, values, 2))
