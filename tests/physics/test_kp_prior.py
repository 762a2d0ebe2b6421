"""The prior on Kp against the paper, and against cases that can be worked by hand."""

import astropy.constants as const
import astropy.units as u
import numpy as np
import pytest
from scipy import stats

from upsand_helpers import InputError
from upsand_helpers.priors import draw_prior

UPS_AND = {
    "period": 4.61707,
    "mass": (1.3, 0.1),
    "radius": (1.63, 0.06),
    "vsini": (9.5, 0.8),
    "log_rotation": (1.08, 0.08),
    "reflex": (0.0745, 0.0023),
}
SUN = {"period": 4.0, "mass": (1, 0), "radius": (1, 0), "log_rotation": (1, 0), "reflex": (0.1, 0)}
EQUATOR = (2 * np.pi * const.R_sun / (10 * u.day)).to_value("km/s")
SPEED = np.cbrt(2 * np.pi * const.GM_sun / (4 * u.day)).to_value("km/s")
A = SPEED * 4 * 86_400 / (2 * np.pi)


def draw(star, draws=50_000, **changes):
    return draw_prior(np.random.default_rng(5), **star | changes, draws=draws)


def test_ups_and_has_the_papers_prior():
    prior, kp = draw(UPS_AND, 500_000), np.arange(0.0, 200)
    density = prior.density(kp)
    assert kp[density.argmax()] == pytest.approx(135, abs=5)  # the paper's is to the nearest 5
    assert density.sum() == pytest.approx(1, abs=0.01) and density.min() > 0
    # Section 2.3: half the last digit, and two standard errors if the paper kept 1000 systems.
    assert (prior.v_refl.mean(), prior.v_refl.std()) == pytest.approx((8.3, 1.1), abs=0.12)


def test_an_exactly_known_star_gives_one_orbit():
    prior = draw(SUN, vsini=(EQUATOR / 2, 0))
    np.testing.assert_allclose(prior.sin_i, 0.5)
    np.testing.assert_allclose(prior.kp + 0.1, SPEED / 2)  # the two share the relative motion
    np.testing.assert_allclose(prior.mass * prior.kp, 0.1 * float(const.M_sun / const.M_jup))
    radius = prior.radius * const.R_jup
    np.testing.assert_allclose(prior.gravity, (const.GM_jup * prior.mass / radius**2).si.value)
    np.testing.assert_allclose(prior.area, (radius.to_value("km") / A) ** 2)
    np.testing.assert_allclose(prior.v_refl, EQUATOR * (10 / 4 - 1))


def test_an_eccentric_orbit_is_faster():
    prior = draw(SUN, vsini=(EQUATOR / 2, 0), eccentricity=0.6)
    np.testing.assert_allclose(prior.kp + 0.1, SPEED / 2 / 0.8)


def test_an_uncertain_vsini_gives_a_gaussian_cut_off_by_transits():
    prior = draw(SUN, vsini=(0.9 * EQUATOR, 0.1 * EQUATOR))
    grazing = np.sqrt(1 - ((const.R_sun + 1.25 * const.R_jup).to_value("km") / A) ** 2)
    expected = stats.truncnorm(-9, (grazing - 0.9) / 0.1, 0.9, 0.1)
    assert stats.kstest(prior.sin_i, expected.cdf).pvalue > 1e-3
    kp = np.array([100.0, 110, 120])
    density = expected.pdf((kp + 0.1) / SPEED) / SPEED
    assert prior.density(kp) == pytest.approx(density, rel=0.08)  # 3σ of some 1500 draws


def test_a_star_that_may_be_pole_on_gives_no_negative_masses():
    prior = draw(SUN, vsini=(0.3, 0.5))
    assert min(prior.kp.min(), prior.mass.min(), prior.gravity.min()) > 0


@pytest.mark.parametrize("sin_i", [0.9999, 1.5])
def test_a_transit_or_an_impossible_spin_is_refused(sin_i):
    with pytest.raises(InputError, match='search.prior = "uniform"'):
        draw(SUN, vsini=(sin_i * EQUATOR, 0))
