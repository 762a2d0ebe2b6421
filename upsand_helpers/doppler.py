"""Wavelengths and velocities. Inside the package wavelengths are vacuum Å and velocities km/s."""

import numpy as np
from numpy.typing import ArrayLike

C = 299_792.458
"""The speed of light, km/s."""


def _refractive_index(vacuum: np.ndarray) -> np.ndarray:
    """Standard air, after Morton (2000, ApJS 130, 403): the convention of the IAU and VALD."""
    s2 = (1e4 / vacuum) ** 2
    return 1 + 8.34254e-5 + 2.406147e-2 / (130 - s2) + 1.5998e-4 / (38.9 - s2)


def vacuum_to_air(wave: ArrayLike) -> np.ndarray:
    """Wavelengths in air, from those in vacuum (Å)."""
    vacuum = np.asarray(wave, float)
    return vacuum / _refractive_index(vacuum)


def air_to_vacuum(wave: ArrayLike) -> np.ndarray:
    """Wavelengths in vacuum, from those in air (Å)."""
    air = np.asarray(wave, float)
    return air * _refractive_index(air * _refractive_index(air))


def log_velocity(wave: ArrayLike) -> np.ndarray:
    """c ln λ, in km/s: the axis along which a Doppler shift is the same everywhere."""
    return C * np.log(np.asarray(wave, float))  # single precision would round it to 0.25 km/s


def log_shift(velocity: ArrayLike) -> np.ndarray:
    """How far along `log_velocity` the factor 1 + v/c moves a spectrum."""
    return C * np.log1p(np.asarray(velocity) / C)
