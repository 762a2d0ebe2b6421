"""What is known of the planet before looking: a Monte Carlo prior on Kp (Sections 2.2 to 2.6).

The star's rotation period, radius and v sin i give the inclination of its axis, which the orbit
is taken to share. Draws with sin i > 1 are impossible, and those that would transit are ruled out.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from . import InputError
from .orbit import DAY, GM_JUPITER, GM_SUN, JUPITER_RADIUS, SOLAR_RADIUS, semi_major_axis
from .reflection import reflected_rotation

Measured = tuple[float, float]
"""A value and its 1σ error."""


@dataclass(frozen=True)
class Prior:
    """The systems that survive the draw, one per element.

    Attributes:
        kp: km/s.
        sin_i: the sine of the inclination.
        mass: the planet's, in Jupiter masses.
        radius: the planet's, in Jupiter radii.
        area: (Rp/a)².
        gravity: at the planet's surface, m/s².
        v_refl: the rotational broadening of the reflected lines, km/s.
    """

    kp: np.ndarray
    sin_i: np.ndarray
    mass: np.ndarray
    radius: np.ndarray
    area: np.ndarray
    gravity: np.ndarray
    v_refl: np.ndarray

    def density(self, kp: np.ndarray) -> np.ndarray:
        """P(Kp) per km/s. A bin that no draw reached counts as half a draw, not as impossible."""
        edges = np.arange(0.0, max(self.kp.max(), np.max(kp)) + 10)
        counts = gaussian_filter1d(np.histogram(self.kp, edges)[0].astype(float), 1.0)
        return np.interp(kp, edges[:-1] + 0.5, np.maximum(counts, 0.5)) / len(self.kp)


def draw_prior(
    rng: np.random.Generator,
    *,
    period: float,
    mass: Measured,
    radius: Measured,
    vsini: Measured,
    log_rotation: Measured,
    reflex: Measured,
    eccentricity: float = 0.0,
    draws: int = 2_000_000,
    jupiter_radius: float = JUPITER_RADIUS,
) -> Prior:
    """Draw systems from the star's measured properties, and keep the possible ones.

    `period` is the planet's, in days. The star's `mass` and `radius` are in solar units, `vsini`
    and `reflex` in km/s, and `log_rotation` is log₁₀ of its rotation period in days.
    `eccentricity` scales Kp; transits are judged as for a circle.
    `jupiter_radius` (km) is the unit of the mass–radius relation, which the paper does not state.
    """
    m_star, r_star, v_star, log_p, k_star = (
        rng.normal(*measured, draws) for measured in (mass, radius, vsini, log_rotation, reflex)
    )
    sin_i = 10**log_p * DAY * v_star / (2 * np.pi * r_star * SOLAR_RADIUS)
    possible = (sin_i > 0) & (sin_i <= 1) & (m_star > 0) & (r_star > 0) & (k_star > 0)
    a = semi_major_axis(period, m_star)
    kp = 2 * np.pi * a / (period * DAY) / np.sqrt(1 - eccentricity**2) * sin_i - k_star
    possible &= kp > 0  # an orbit too near face-on cannot move the star by as much as it does
    m_star, r_star, log_p, k_star, sin_i, a, kp = (
        x[possible] for x in (m_star, r_star, log_p, k_star, sin_i, a, kp)
    )
    m_planet = k_star / kp * m_star * GM_SUN / GM_JUPITER
    r_planet = rng.uniform(*_radius_bounds(m_planet))
    r_km = r_planet * jupiter_radius
    no_transit = np.sqrt(1 - sin_i**2) > (r_star * SOLAR_RADIUS + r_km) / a
    if no_transit.sum() < 100:
        raise InputError(
            "star.vsini, star.radius and star.rotation_period allow no inclination without a "
            'transit. Check them and their errors, or set search.prior = "uniform".'
        )
    gravity = 1e3 * GM_JUPITER * m_planet / r_km**2
    v_refl = reflected_rotation(r_star, 10**log_p, period)
    columns = (kp, sin_i, m_planet, r_planet, (r_km / a) ** 2, gravity, v_refl)
    return Prior(*(column[no_transit] for column in columns))


def _radius_bounds(mass: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The range of radii in the models of Guillot et al. (1997), in Jupiter's units."""
    masses = (0.6, 1.15)
    return np.interp(mass, masses, (1.2, 1.15)), np.interp(mass, masses, (1.7, 1.3))
