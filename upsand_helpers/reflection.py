"""How bright a planet is at each phase angle, and how wide its reflected lines are (Section 2)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .orbit import DAY, SOLAR_RADIUS


def lambert(alpha: ArrayLike) -> np.ndarray:
    """The phase function g of a matt sphere, at phase angle `alpha` in radians. g(0) = 1."""
    alpha = np.asarray(alpha)
    return (np.sin(alpha) + (np.pi - alpha) * np.cos(alpha)) / np.pi


def venus(alpha: ArrayLike) -> np.ndarray:
    """The phase function g of Venus (Hilton 1992), at phase angle `alpha` in radians."""
    x = np.degrees(alpha) / 100
    return 10 ** (-0.4 * (0.09 * x + 2.39 * x**2 - 0.65 * x**3))


PHASE_FUNCTIONS: dict[str, Callable[[ArrayLike], np.ndarray]] = {"venus": venus, "lambert": lambert}


def reflected_rotation(radius: ArrayLike, rotation_period: ArrayLike, period: float) -> np.ndarray:
    """v_refl, km/s: how fast the star's equator turns as seen from the planet.

    `radius` is in solar radii and the periods in days. The orbit is prograde and equatorial.
    The paper's value is signed; this is its magnitude.
    """
    turns = 1 / np.asarray(rotation_period) - 1 / period
    return np.abs(2 * np.pi * np.asarray(radius) * SOLAR_RADIUS * turns / DAY)


def rotation_kernel(speed: float, step: float) -> np.ndarray:
    """The line profile of a star whose limb moves at `speed`, in bins of `step` (both km/s).

    It has an odd length and unit sum, and a linear limb darkening of 0.6.
    """
    if speed <= 0:
        return np.ones(1)
    half = np.ceil(speed / step)
    x = np.clip((np.arange(-half, half + 2) - 0.5) * step / speed, -1, 1)
    darkening = 0.6
    area = (1 - darkening) * (x * np.sqrt(1 - x**2) + np.arcsin(x))
    area += darkening * np.pi / 2 * (x - x**3 / 3)
    return np.diff(area) / (area[-1] - area[0])
