"""The whole search in miniature, as notebook 00 writes it out.

The star stands still, its lines are all alike, the planet never fades and the noise is white.
Wavelength is measured as a velocity, so that a Doppler shift slides the spectrum along.
"""

import numpy as np

PIXEL = 2.0
"""The width of a pixel, km/s."""

LAGS = np.arange(-100, 101)
"""The pixels around each line that are stacked."""

_PIXELS, _DEPTH, _WIDTH = 20_000, 0.6, 3.0  # a line's optical depth, and its σ in pixels


def make_star(rng: np.random.Generator, lines: int = 300) -> tuple[np.ndarray, np.ndarray]:
    """A (pixel,) spectrum over its continuum, and the pixels on which its lines are centred."""
    centres = rng.integers(200, _PIXELS - 200, lines)
    shape = _DEPTH * np.exp(-0.5 * (LAGS / _WIDTH) ** 2)
    return np.exp(-np.convolve(np.bincount(centres, minlength=_PIXELS), shape, "same")), centres


def observe(
    rng: np.random.Generator,
    star: np.ndarray,
    phase: np.ndarray,
    *,
    kp: float,
    contrast: float,
    noise: float,
) -> np.ndarray:
    """(phase, pixel): the star, a copy `contrast` times as bright at Kp sin 2πφ km/s, and noise."""
    x = PIXEL * np.arange(len(star))
    planet = np.array([np.interp(x - v, x, star) for v in kp * np.sin(2 * np.pi * phase)])
    return star + contrast * planet + rng.normal(0, noise, planet.shape)


def stack_lines(flux: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """(phase, lag): the spectra less their mean, averaged over the lines, at PIXEL × LAGS km/s."""
    return (flux - flux.mean(axis=0))[:, centres[:, None] + LAGS].mean(axis=1)


def trail_depth(stacked: np.ndarray, phase: np.ndarray, kp: np.ndarray) -> np.ndarray:
    """(kp,) the mean darkness of a stacked map along the trail of each `kp` (km/s)."""
    trails = np.outer(np.sin(2 * np.pi * phase), kp)
    along = [np.interp(v, PIXEL * LAGS, row) for v, row in zip(trails, stacked, strict=True)]
    return -np.mean(along, axis=0)
