"""The orbit against astropy's constants, Newton's law integrated directly, and bisection."""

import astropy.constants as const
import astropy.units as u
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from upsand_helpers import orbit as module
from upsand_helpers.orbit import Orbit

UPS_AND = Orbit(4.61707, 2451821.457, 1.3)
PHASE = np.linspace(0, 1, 101)
EXACT = {"rtol": 1e-13, "atol": 1e-13}


def test_the_constants_are_astropys():
    ours = (module.AU, module.SOLAR_RADIUS, module.JUPITER_RADIUS, module.GM_SUN, module.GM_JUPITER)
    lengths = [x.to_value("km") for x in (const.au, const.R_sun, const.R_jup)]
    masses = [x.to_value("km3/s2") for x in (const.GM_sun, const.GM_jup)]
    assert ours == pytest.approx(lengths + masses, rel=1e-12)


def test_known_orbits():
    earth = Orbit(365.256363, 2451545.0, 1.0)
    assert earth.a * u.km.to(u.au) == pytest.approx(1, abs=2e-6)  # its own mass adds 1e-6
    assert earth.speed == pytest.approx(29.785, abs=5e-4)
    assert UPS_AND.a * u.km.to(u.au) == pytest.approx(0.0592, abs=5e-5)  # Section 2.1
    assert UPS_AND.planet_mass(UPS_AND.speed, 0.0745) == pytest.approx(0.73, abs=0.005)  # Table 1


def test_the_planet_recedes_after_transit_and_is_full_half_an_orbit_later():
    phase = UPS_AND.phase(UPS_AND.t0 + UPS_AND.period * np.array([-1e4, 0, 1e4]) + 4.61707 / 4)
    assert phase == pytest.approx(0.25, abs=1e-9)  # a Julian date is rounded to 5e-10 d
    assert UPS_AND.velocity([0, 0.25, 0.5, 0.75], 100) == pytest.approx([0, 100, 0, -100])
    alpha = UPS_AND.phase_angle([0, 0.25, 0.5], UPS_AND.speed / 2)  # i = 30°
    assert np.degrees(alpha) == pytest.approx([120, 90, 60])
    assert UPS_AND.phase_angle(0.5, 1.09 * UPS_AND.speed) == 0  # the scan goes past edge-on


@pytest.mark.parametrize("e", [0, 0.1, 0.6, 0.95])
@pytest.mark.parametrize("omega", [-270, -90, 0, 35, 90, 200, 360])
def test_the_orbit_obeys_newton(e, omega):
    orbit, sin_i = Orbit(3.0, 2450000.0, 0.9, e, omega), 0.8
    gm = 0.9 * const.GM_sun.to_value("km3/s2")
    a = (gm * (3 * 86400 / (2 * np.pi)) ** 2) ** (1 / 3)

    # In units of a and P/2π, with y leading away from us. The star's periastron lies at ω from
    # the x axis, so the planet's lies opposite. At transit the planet is on the near side.
    periastron = -np.array([np.cos(np.radians(omega)), np.sin(np.radians(omega))])
    start = np.array([0.0, -1.0]) * (1 - e**2) / (1 - e * periastron[1])
    moving = np.array([1 - e * periastron[1], e * periastron[0]]) / np.sqrt(1 - e**2)

    def gravity(_, state):
        return [*state[2:], *(-state[:2] / np.hypot(*state[:2]) ** 3)]

    times = 2 * np.pi * PHASE
    path = solve_ivp(gravity, times[[0, -1]], [*start, *moving], "DOP853", times, **EXACT)
    x, y, _, receding = path.y
    kp = sin_i * orbit.speed
    # The integration is good to about 1e-7, even through a close periastron.
    assert orbit.distance(PHASE) == pytest.approx(np.hypot(x, y), abs=1e-6)
    assert orbit.velocity(PHASE, kp) / np.sqrt(gm / a) == pytest.approx(sin_i * receding, abs=1e-5)
    lit = np.cos(orbit.phase_angle(PHASE, kp))
    assert lit == pytest.approx(sin_i * y / np.hypot(x, y), abs=1e-6)


def test_keplers_equation_is_solved_for_any_allowed_eccentricity():
    rng = np.random.default_rng(1)
    for e in (0.95, *rng.uniform(0, 0.95, 30)):
        phase = np.r_[1e-9, 1 - 1e-9, 1e-3, rng.random(10)]  # with ω = 90°, 0 is periastron
        anomaly = [
            brentq(lambda x, e, p: x - e * np.sin(x) - 2 * np.pi * p, 0, 7, (e, p)) for p in phase
        ]
        distance = Orbit(3.0, 2450000.0, 1.0, e, 90).distance(phase)
        assert distance == pytest.approx(1 - e * np.cos(anomaly), abs=1e-10)


def test_kp_is_half_the_range_and_the_planet_goes_nowhere():
    rng, phase = np.random.default_rng(2), np.arange(20_000) / 20_000
    for e, omega in rng.uniform((0, -360), (0.8, 360), (10, 2)):
        velocity = Orbit(3.0, 2450000.0, 1.0, e, omega).velocity(phase, 100)
        assert np.ptp(velocity) / 2 == pytest.approx(100, rel=1e-5)  # the sampling of the peaks
        assert velocity.mean() == pytest.approx(0, abs=1e-8)


def test_contrast_and_radius():
    jupiter = Orbit(4332.59, 2450000.0, 1.0)
    expected = 0.52 * float(const.R_jup / (5.203 * const.au)) ** 2
    assert jupiter.contrast(1, 0.52) == pytest.approx(expected, rel=1e-3)  # its mass is 1e-3 M☉
    assert jupiter.planet_radius(4 * expected, 0.52) == pytest.approx(2, rel=1e-3)
    assert np.isnan(jupiter.planet_radius(-expected, 0.52))
