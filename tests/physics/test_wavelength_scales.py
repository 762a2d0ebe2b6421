"""Air, vacuum and Doppler shifts against laboratory lines and other formulae."""

import astropy.constants as const
import astropy.units as u
import numpy as np
import pytest

from upsand_helpers.doppler import C, air_to_vacuum, log_shift, log_velocity, vacuum_to_air

WAVE = np.geomspace(2900, 29_000, 300)  # all that the readers accept


@pytest.mark.parametrize(
    ("air", "vacuum"),
    [(3933.663, 3934.777), (5889.951, 5891.583), (5895.924, 5897.558), (8542.09, 8544.44)],
    ids=["Ca II K", "Na D2", "Na D1", "Ca II 8542"],
)
def test_laboratory_lines(air, vacuum):
    last_digit = 0.01 if air > 8000 else 0.001
    assert air_to_vacuum(air) == pytest.approx(vacuum, abs=last_digit)
    assert vacuum_to_air(vacuum) == pytest.approx(air, abs=last_digit)


def test_ciddors_air_differs_by_under_10_m_s():
    s2 = (1e4 / WAVE) ** 2
    index = 1 + 0.05792105 / (238.0185 - s2) + 0.00167917 / (57.362 - s2)
    assert np.abs(C * (vacuum_to_air(WAVE) * index / WAVE - 1)).max() < 0.01


def test_there_and_back_loses_under_1_mm_s():
    assert np.abs(C * (vacuum_to_air(air_to_vacuum(WAVE)) / WAVE - 1)).max() < 1e-6


def test_single_precision_input_is_converted_in_double():
    single = WAVE.astype(np.float32)  # whose rounding alone is 20 m/s
    np.testing.assert_array_equal(air_to_vacuum(single), air_to_vacuum(single.astype(float)))
    np.testing.assert_array_equal(log_velocity(single), log_velocity(single.astype(float)))


def test_a_shift_is_the_same_at_every_wavelength():
    assert const.c.to_value("km/s") == C
    velocity = np.random.default_rng(4).uniform(-600, 600, len(WAVE))
    moved = (velocity * u.km / u.s).to_value(u.AA, u.doppler_optical(1 * u.AA)) * WAVE
    # c ln λ is 3e6 km/s, which double precision holds to 1e-9.
    assert log_velocity(moved) - log_velocity(WAVE) == pytest.approx(log_shift(velocity), abs=1e-8)
    assert log_shift(1.0) == pytest.approx(1.0, rel=1 / C)
