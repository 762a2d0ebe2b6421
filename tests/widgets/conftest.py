"""Small simulated runs, made once for all the tests of the widgets."""

import pytest

from upsand_helpers.analysis import Run


@pytest.fixture(scope="session")
def plain(tmp_path_factory):
    """No planet."""
    out = tmp_path_factory.mktemp("widgets")
    return Run(None, ["simulation.size=small", "search.trials=500"], out=out, cache=out / "cache")


@pytest.fixture(scope="session", params=["lsd", "template"])
def planet(plain, request):
    """A planet of 600 ppm at Kp = 120 km/s, by each method."""
    return plain.vary({"search.method": request.param, "inject.kp": 120, "inject.contrast": 6e-4})


@pytest.fixture(scope="session")
def night_side(plain):
    """No sensitivity."""
    return plain.vary({"simulation.phases": [0.9, 0.02, 0.1], "simulation.exposures": 48})
