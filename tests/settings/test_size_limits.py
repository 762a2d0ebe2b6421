"""What is too large is refused before any work, and the paper's own run is not."""

from types import SimpleNamespace

import psutil
import pytest

from upsand_helpers import InputError
from upsand_helpers.analysis import Run, _limits
from upsand_helpers.settings import load_settings


@pytest.fixture(autouse=True)
def two_gigabytes_free(monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=2e9))


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ("search.trials=1e9", "between 10 and 100000"),
        ("simulation.exposures=1e6", "between 12 and 20000"),
        ("simulation.exposures=20000", "GB is free. Lower simulation.exposures"),
        ("simulation.size=small search.group=1 search.velocity_step=0.5", "search.velocity_step"),
        ("simulation.size=small search.trials=1e5 search.kp_step=0.25 search.kp_max=400", "trials"),
    ],
)
def test_too_much_is_refused_before_the_first_step(tmp_path, overrides, words):
    def started(line):
        pytest.fail(f"Work began: {line}")

    with pytest.raises(InputError, match=words):
        Run(None, overrides.split(), out=tmp_path, cache=tmp_path, progress=started).search()


@pytest.mark.parametrize("method", ["lsd", "template"])
def test_ordinary_sizes_pass(method):
    settings = load_settings(None, {"search.method": method})
    _limits.check_simulation(settings)
    _limits.check_search(settings, 1000)
    with pytest.raises(InputError, match="A search of 20000 spectra"):
        _limits.check_search(settings, 20_000)
