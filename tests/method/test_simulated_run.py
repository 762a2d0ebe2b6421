"""The paper's run at full size, and a quick version of benchmarks/validate.py."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from upsand_helpers import readers
from upsand_helpers.analysis import Run, Search
from upsand_helpers.analysis._reduction import reduce
from upsand_helpers.settings import load_settings

VALIDATE = runpy.run_path(Path(__file__).parents[2] / "benchmarks/validate.py")
KP, CONTRAST = 137, 1.08e-4


@pytest.fixture(scope="module")
def with_test_planet():
    """The planet enters with the starlight, so the calibration has never seen its spectrum."""
    return VALIDATE["simulated"](0, "full", CONTRAST)


@pytest.mark.parametrize("method, most", [("lsd", 2.5), ("template", 1.15)])
def test_the_papers_test_planet_comes_back_near_the_photon_limit(with_test_planet, method, most):
    settings = load_settings(None, {"search.method": method})
    lines = readers.read_lines(settings.data)
    reduction = reduce(with_test_planet, settings, readers.read_albedo("grey"), lines)
    before, after = reduction.noise.overall
    assert 1.4 < before < 1.6 and 0.9 < after < 1.1

    search = Search(reduction.map, settings)
    best = search.best
    assert best.kp == pytest.approx(KP, abs=3)
    assert best.contrast == pytest.approx(CONTRAST, abs=best.contrast_error + 0.05 * CONTRAST)
    assert best.fap == 1 / 3001 and best.fap_is_bound
    # This guards one draw against getting worse. It does not show that the target, `most`, is met:
    # docs/validation.md has the means of many draws, and they are higher.
    ratio = VALIDATE["sensitivity"](search)["quoted error / photon limit"] ** 0.5
    assert 1 < ratio < most * 1.1


def test_small_simulations_scatter_as_quoted_and_give_back_their_planets():
    figures = VALIDATE["summary"](map(VALIDATE["null"], range(10)))
    for method in VALIDATE["METHODS"]:
        assert figures[method, "fraction that comes back"][0] == pytest.approx(1, abs=0.05)
        # Ten scans hold about 60 independent values, which fix an rms to 9 %.
        assert figures[method, "flip: scatter / quoted error"][0] == pytest.approx(1, abs=0.27)
        assert figures[method, "flip: FAP below 0.01"][0] <= 0.1


def test_the_stars_drift_through_a_night_leaves_no_ghost_beside_the_core(tmp_path):
    example = Path(__file__).parents[2] / "examples/51_peg.toml"
    run = Run(example, {"simulation.systematics": 0, "planet.broadening": 0}, out=tmp_path)
    m, order = run.reduction().map, run.prepared().order(0)
    drift = order.offset.copy()
    for rows in order.blocks:
        drift[rows] -= drift[rows].mean()
    sigmas = drift @ (m.data / np.sqrt(m.variance)) / np.linalg.norm(drift)
    assert np.abs(sigmas[np.abs(m.velocity) < 40]).max() < 4


def test_a_seed_fixes_the_spectra():
    first, again, other = (VALIDATE["simulated"](seed, "small").spectra.flux for seed in (1, 1, 2))
    assert np.array_equal(first, again, equal_nan=True)
    assert not np.array_equal(first, other, equal_nan=True)
