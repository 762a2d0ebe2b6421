"""A strip of a CCD that holds part of one echelle order (Sections 3 and 4).

Frames are (row, column) in ADU. Wavelength runs along the columns and the slit along the rows.
The paper gives the trailing, the seeing and the counts. The gain, the scale along the slit and
the sizes of the faults are our guesses, with the first two set to give about its peak count.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtr

from ..doppler import log_velocity
from ..simulation.photosphere import START, STEP, photosphere
from ..simulation.spectrograph import RESOLUTION, response, wavelengths

ROWS, COLUMNS = 60, 1024

GAIN = 1.4
"""Electrons per ADU."""

READ_NOISE = 3.0
"""Electrons per pixel of the CCD."""

FULL_SCALE = 65_535
"""The most ADU that a 16-bit camera records. Our frames are not clipped to it."""

_ORDER = 110  # it holds the Mg b lines
_ARCSEC = 5.5  # rows
_SEEING = _ARCSEC / 2.3548  # the Gaussian σ, in rows, of an image one arcsecond wide
_BIAS = 1000.0  # ADU
_SCATTERED = 0.02  # of the light in a row of the trailed star
_LAMP = 50_000.0  # electrons per pixel
_ROW, _ALONG = np.arange(ROWS)[:, None], np.linspace(-1, 1, COLUMNS)


def starlight(spectral_type: str, vsini: float, photons: float) -> tuple[np.ndarray, np.ndarray]:
    """Each column's vacuum Å and electrons, with `photons` in the run's brightest continuum."""
    star = gaussian_filter1d(photosphere(spectral_type, vsini), RESOLUTION / STEP)
    wave = wavelengths(_ORDER, COLUMNS)
    lines = np.interp(log_velocity(wave), START + STEP * np.arange(len(star)), star)
    return wave, photons * response(_ORDER, COLUMNS) * lines


@dataclass(frozen=True)
class CCD:
    """The truth about the strip, which the extraction must work out from frames alone.

    Attributes:
        sensitivity: (row, column), about 1.
        trace: (column,) the row on which the middle of the slit falls.
    """

    sensitivity: np.ndarray
    trace: np.ndarray

    @classmethod
    def draw(cls, rng: np.random.Generator) -> "CCD":
        """A strip whose pixels differ by 1.5 %, with a few specks of dust and a curved order."""
        sensitivity = rng.normal(1, 0.015, (ROWS, COLUMNS))
        for row, column in rng.uniform((0, 0), (ROWS, COLUMNS), (6, 2)):
            distance = np.hypot(_ROW - row, np.arange(COLUMNS) - column)
            sensitivity *= 1 - 0.15 * np.exp(-0.5 * (distance / 2) ** 2)
        return cls(sensitivity, 29 + 2 * _ALONG + 1.2 * _ALONG**2)

    def bias_frame(self, rng: np.random.Generator) -> np.ndarray:
        """A frame read out with no exposure."""
        return self._read(rng, np.zeros((ROWS, COLUMNS)), cosmic_rays=0)

    def lamp_frames(self, rng: np.random.Generator, count: int = 50) -> np.ndarray:
        """(frame, row, column): a steady lamp that lights every row, with some cosmic rays."""
        lamp = _LAMP * (1 + 0.05 * _ALONG - 0.1 * _ALONG**2)
        return np.array([self._read(rng, lamp, cosmic_rays=3) for _ in range(count)])

    def star_frame(
        self,
        rng: np.random.Generator,
        spectrum: np.ndarray,
        *,
        trail: float = 2.0,
        cosmic_rays: int = 25,
    ) -> np.ndarray:
        """A star of (column,) electrons, moved up to `trail` arcseconds each way along the slit."""
        offset, reach = _ROW - self.trace, max(trail * _ARCSEC, 1e-3)
        profile = ndtr((offset + reach) / _SEEING) - ndtr((offset - reach) / _SEEING)
        profile *= 1 + 0.003 * trail * offset  # the telescope lingers towards one end
        level = _SCATTERED * spectrum.mean() / (4 * _ARCSEC)
        scattered = level * (1 - 0.2 * _ALONG**2) * (0.7 + 0.6 * _ROW / ROWS)
        return self._read(rng, spectrum * profile / profile.sum(axis=0) + scattered, cosmic_rays)

    def _read(self, rng: np.random.Generator, light: np.ndarray, cosmic_rays: int) -> np.ndarray:
        electrons = rng.normal(rng.poisson(light * self.sensitivity), READ_NOISE)
        struck = rng.integers(ROWS, size=cosmic_rays), rng.integers(COLUMNS, size=cosmic_rays)
        electrons[struck] += rng.lognormal(np.log(2e4), 0.6, cosmic_rays)
        return np.round(electrons / GAIN + _BIAS)
