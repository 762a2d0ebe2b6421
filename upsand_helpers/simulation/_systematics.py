"""Everything that spoils the simulated spectra besides noise (Section 5 and Appendix B).

The sizes of the ripples and of the changes of seeing are set to what the paper reports of them:
residuals 1.4 to 1.6 times the photon noise, and line cores distorted by a few parts in 10⁴.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.hermite_e import hermeval
from scipy.ndimage import gaussian_filter1d

from .._catalogues import telluric_water
from ..doppler import C
from .journal import Schedule
from .spectrograph import PIXEL, RESOLUTION

_RIPPLE = 7.6e-4  # rms, as a fraction of the flux
_SEEING = np.array([0, 0.015, 0.015, 0.006, 0.003])  # rms of the profile's Hermite terms
_GHOST, _GHOST_SPAN = 2e-2, 8.0  # a faint uneven halo: its rms strength, and its reach in km/s
_WATER_ERROR = 0.2  # rms, as a fraction of a telluric line's depth
_COSMIC_RAYS = 1e-4  # hits per pixel
_DEFECTS = 0.1  # per order: half a dozen on the two CCDs


@dataclass(frozen=True)
class Conditions:
    """What changes from one exposure to the next, alike in all orders. Arrays are (exposure, …)."""

    strength: float
    airmass: np.ndarray
    transparency: np.ndarray
    water: np.ndarray
    ripple: np.ndarray
    vignetting: np.ndarray
    seeing: np.ndarray
    ghost: np.ndarray

    @classmethod
    def draw(cls, rng: np.random.Generator, times: Schedule, strength: float) -> "Conditions":
        """Draw the weather and the instrument's moods. `strength` scales the faults."""
        count = len(times.bjd)
        cirrus = (times.night == 2) * 0.5 * np.abs(_drift(rng, times, hours=0.5))
        ripple = _drift(rng, times, hours=2.5)
        return cls(
            strength=strength,
            airmass=times.airmass,
            transparency=np.exp(-cirrus) * rng.uniform(0.9, 1.1, count),
            water=strength * times.airmass * np.exp(0.25 * _drift(rng, times, hours=4)),
            ripple=strength * _RIPPLE * ripple / ripple.std(),
            vignetting=strength * 0.01 * _drift(rng, times, hours=2),
            seeing=strength * _SEEING * rng.normal(size=(count, len(_SEEING))),
            ghost=strength * _GHOST * rng.normal(size=(count, 7)),
        )

    def profile(self, velocity: np.ndarray) -> np.ndarray:
        """Each exposure's instrumental profile, of unit sum, at (exposure, tap) km/s."""
        x = velocity / RESOLUTION
        shape = np.exp(-(x**2) / 2) * (1 + hermeval(x.T, self.seeing.T, tensor=False).T)
        for place, ghost in zip(np.linspace(-1, 1, 7) * _GHOST_SPAN, self.ghost.T, strict=True):
            shape += ghost[:, None] * np.exp(-0.5 * (x - place / RESOLUTION) ** 2)
        return shape / shape.sum(axis=1, keepdims=True)

    def throughput(self, rng: np.random.Generator, wave: np.ndarray) -> np.ndarray:
        """(exposure, pixel): the share of the light that the air and the detector record."""
        pixels = len(wave)
        fine = np.outer(wave, 1 + np.array([-1, 0, 1]) * PIXEL / 3 / C)
        water = gaussian_filter1d(telluric_water(fine).mean(axis=1), RESOLUTION / PIXEL)
        # The analysis knows this spectrum too, so each line's strength is made to differ from it.
        water **= np.exp(_WATER_ERROR * 4.2 * gaussian_filter1d(rng.normal(size=pixels), 5))
        noise = rng.normal(size=pixels)
        ripples = gaussian_filter1d(noise, 1.5) - gaussian_filter1d(noise, 12)
        ends = np.clip(np.abs(np.linspace(-1, 1, pixels)) - 0.85, 0, None) ** 2 / 0.15**2
        rayleigh = 0.3 * (4000 / wave) ** 4
        terms = (
            (np.log(self.transparency), np.ones(pixels)),
            (self.airmass - np.median(self.airmass), -rayleigh),
            (self.water, np.log(water)),
            (self.ripple, ripples / ripples.std()),
            (self.vignetting + 0.1, -ends),
        )
        in_time, in_space = (np.array(part, np.float32) for part in zip(*terms, strict=True))
        return np.exp(in_time.T @ in_space)

    def damage(self, rng: np.random.Generator, flux: np.ndarray) -> None:
        """Add cosmic rays and the CCD's defects to (exposure, pixel) electrons, in place."""
        exposures, pixels = flux.shape
        hits = rng.poisson(self.strength * _COSMIC_RAYS * flux.size)
        struck = rng.integers(exposures, size=hits), rng.integers(pixels, size=hits)
        flux[struck] += rng.lognormal(np.log(2e4), 1.0, hits)
        for start in rng.integers(pixels - 20, size=rng.poisson(self.strength * _DEFECTS)):
            flux[:, start : start + 20] *= 0.97 + 0.01 * rng.normal(size=(exposures, 20))
            flux[:, start + 10] = np.nan


def _drift(rng: np.random.Generator, times: Schedule, hours: float) -> np.ndarray:
    """A smooth random function of time with unit variance, drawn afresh each night."""
    frequency = rng.normal(size=(3, 40))[times.night] * 24 / hours
    start = rng.uniform(0, 2 * np.pi, (3, 40))[times.night]
    elapsed = (times.bjd - times.bjd[0])[:, None]
    return np.cos(frequency * elapsed + start).sum(axis=1) / np.sqrt(20)
