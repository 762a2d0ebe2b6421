"""Extraction of simulated frames, against the truth that went into them."""

import numpy as np
import pytest

from upsand_helpers.teaching.ccd import CCD, COLUMNS, GAIN, READ_NOISE, starlight
from upsand_helpers.teaching.extraction import calibrate, extract

RMS_ERROR = 4 / np.sqrt(2 * COLUMNS)  # 4σ of an rms measured from one frame's columns


@pytest.fixture(scope="module")
def truth():
    return starlight("F8", 9.5, 1.2e6)[1]


@pytest.fixture(scope="module")
def ccd():
    return CCD.draw(np.random.default_rng(0))


@pytest.fixture(scope="module")
def calibration(ccd, truth):
    rng = np.random.default_rng(1)
    still = ccd.star_frame(rng, truth / 5, trail=0)
    return calibrate(ccd.bias_frame(rng), ccd.lamp_frames(rng), still)


def test_the_flat_is_as_good_as_the_lamps_photons_allow(ccd, calibration):
    error = calibration.flat / ccd.sensitivity - 1
    assert error.std() < 1.3 / np.sqrt(50 * 48_000)  # the rest is the fit to the lamp's spectrum
    assert np.abs(error).max() < 6 * error.std()  # one cosmic ray left in would be 12σ


def test_the_trace_is_found_to_a_fiftieth_of_a_row(ccd, calibration):
    assert calibration.trace == pytest.approx(ccd.trace, abs=0.02)


@pytest.mark.parametrize("scale", [1, 1e-2, 1e-3])
def test_both_methods_are_unbiased_with_honest_errors(ccd, calibration, truth, scale):
    frame = ccd.star_frame(np.random.default_rng(2), scale * truth, cosmic_rays=0)
    got = extract(frame, calibration)
    for flux, error in ((got.plain, got.plain_error), (got.optimal, got.optimal_error)):
        deviation = (flux - scale * truth) / error
        assert deviation.std() == pytest.approx(1, abs=RMS_ERROR)
        # The flat's level is known only to a few parts in 10⁴, and all the columns share it.
        allowed = 1e-3 * flux.mean() + 5 * error.mean() / np.sqrt(COLUMNS)
        assert flux.mean() == pytest.approx(scale * truth.mean(), abs=allowed)
    assert got.rejected.sum() <= 2


def test_a_bright_star_gains_nothing_from_the_weights(ccd, calibration, truth):
    got = extract(ccd.star_frame(np.random.default_rng(3), truth, cosmic_rays=0), calibration)
    assert np.median(got.plain_error / got.optimal_error) == pytest.approx(1, abs=0.01)
    assert np.median(got.optimal_error / np.sqrt(truth)) == pytest.approx(1, abs=0.02)


def test_a_faint_star_reaches_the_bound_for_a_known_gaussian_profile(ccd, calibration):
    flux, rng = 300.0, np.random.default_rng(4)
    got = extract(ccd.star_frame(rng, np.full(COLUMNS, flux), trail=0, cosmic_rays=0), calibration)
    profile = np.exp(-0.5 * (np.arange(-19, 20) / (5.5 / 2.3548)) ** 2)
    profile /= profile.sum()
    variance = READ_NOISE**2 + GAIN**2 / 12 + flux * (profile + 0.02 / 22)
    assert got.optimal.std() == pytest.approx(np.sum(profile**2 / variance) ** -0.5, rel=RMS_ERROR)
    assert got.plain.std() == pytest.approx(np.sqrt(variance.sum()), rel=RMS_ERROR)


def test_cosmic_rays_are_rejected_and_nothing_else_is(ccd, calibration, truth):
    frame = ccd.star_frame(np.random.default_rng(5), truth, cosmic_rays=0)
    hits = np.zeros(frame.shape, bool)
    hits[[25, 30, 33, 14], [100, 500, 500, 900]] = True  # two share a column; one is in the wing
    got = extract(frame + 15_000 * hits, calibration)
    struck = hits.any(axis=0)
    assert np.array_equal(got.rejected, hits)
    assert np.all(np.abs(got.optimal - truth)[struck] < 4 * got.optimal_error[struck])
    assert np.all((got.plain - truth)[struck] > 10 * got.plain_error[struck])
