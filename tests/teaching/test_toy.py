"""The toy search of notebook 00, against what can be worked out by hand."""

import numpy as np
import pytest

from upsand_helpers.teaching import toy

PHASE = np.linspace(0.3, 0.7, 50)
TRIALS = np.arange(40.0, 180.0)


def stacked_map(seed, **options):
    rng = np.random.default_rng(seed)
    star, centres = toy.make_star(rng)
    return toy.stack_lines(toy.observe(rng, star, PHASE, **options), centres)


@pytest.mark.parametrize("kp", [70, 130])
def test_the_deepest_trail_is_the_planets(kp):
    depth = toy.trail_depth(stacked_map(1, kp=kp, contrast=1e-3, noise=3e-3), PHASE, TRIALS)
    assert TRIALS[depth.argmax()] == pytest.approx(kp, abs=3)  # half a line's σ


def test_the_planet_recedes_before_it_passes_behind_the_star():
    first = stacked_map(2, kp=130, contrast=1e-3, noise=0)[0]
    assert toy.PIXEL * toy.LAGS[first.argmin()] == pytest.approx(130 * 0.951, abs=toy.PIXEL)


def test_stacking_lowers_the_noise_by_the_root_of_the_number_of_lines():
    stacked = stacked_map(3, kp=130, contrast=0, noise=3e-3)
    # Subtracting the mean takes one degree of freedom in 50. Overlapping windows add scatter.
    assert stacked.std() == pytest.approx(3e-3 * np.sqrt(49 / 50 / 300), rel=0.05)


def test_a_planet_that_stands_still_is_subtracted_with_the_star():
    assert np.abs(stacked_map(4, kp=0, contrast=1e-3, noise=0)).max() < 1e-12
