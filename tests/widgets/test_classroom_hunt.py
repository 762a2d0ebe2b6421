"""The hunt: fair, repeatable and silent about its answer."""

import re

import numpy as np
import pytest

from upsand_helpers import InputError, widgets
from upsand_helpers.teaching.hunt import Hunt


def answer(hunt):
    return hunt.reveal(kp=1, contrast=0, fap=1)


@pytest.fixture(scope="module")
def hunts(plain):
    return [Hunt(plain.search(), seed) for seed in range(40)]


def test_the_same_seed_gives_the_same_hunt_and_another_gives_new_noise(plain, hunts):
    again = Hunt(plain.search(), 3)
    assert np.array_equal(again.search.map.pieces, hunts[3].search.map.pieces)
    assert answer(again) == answer(hunts[3])
    far = np.abs(again.search.map.velocity) > 160
    maps = [search.map.data[:, far].ravel() for search in (again.search, plain.search())]
    assert abs(np.corrcoef(*maps)[0, 1]) < 0.5
    assert maps[0].std() == pytest.approx(maps[1].std(), rel=0.2)


def test_nothing_but_the_map_tells_one_hunt_from_another(hunts):
    assert {"no planet" in answer(hunt) for hunt in hunts} == {True, False}
    assert len({(repr(h), h.search.settings, h.search.settings.label) for h in hunts}) == 1
    assert not any(isinstance(value, float) for value in vars(hunts[0]).values())


def test_planets_come_back_as_hidden_and_empty_maps_are_seldom_claimed(hunts):
    pulls, false_alarms = [], 0
    for hunt in hunts:
        search = hunt.search
        if told := re.search(r"Kp = ([\d.]+) .* of ([\d.]+) ppm", answer(hunt)):
            at = search.kp == float(told[1])
            pulls += [(search.fit.contrast[at] - 1e-6 * float(told[2])) / search.trials.error[at]]
        else:
            false_alarms += bool(search.best and search.best.fap < 0.01)
    assert 18 <= len(pulls) <= 35  # two in three
    assert abs(np.mean(pulls)) < 3 / len(pulls) ** 0.5 and 0.55 < np.std(pulls) < 1.45
    assert false_alarms <= 1


def test_the_reveal_judges_the_report(hunts):
    empty = next(hunt for hunt in hunts if "no planet" in answer(hunt))
    assert "false alarm" in empty.reveal(kp=100, contrast=1e-4, fap=0.001)
    assert "right" in empty.reveal(kp=100, contrast=1e-4, fap=0.3)
    plainest = max(hunts, key=lambda hunt: hunt.search.best.delta_chi2 if hunt.search.best else 0)
    best = plainest.search.best
    assert "You found it" in plainest.reveal(kp=best.kp, contrast=best.contrast, fap=best.fap)
    assert "no claim" in plainest.reveal(kp=best.kp, contrast=best.contrast, fap=0.5)
    assert "not the planet" in plainest.reveal(kp=best.kp + 30, contrast=1e-4, fap=best.fap)
    with pytest.raises(InputError, match="ppm"):
        empty.reveal(kp=100, contrast=50, fap=0.1)


def test_a_config_saved_from_a_hunt_says_that_it_is_not_the_hunt(hunts, tmp_path):
    text = widgets.explore(hunts[0].search, folder=tmp_path).save_config().read_text("utf-8")
    assert "The hunt is not carried" in text


def test_a_bad_seed_or_a_blind_map_is_refused(plain, night_side):
    for search, seed in (plain.search(), -1), (plain.search(), "a"), (night_side.search(), 1):
        with pytest.raises(InputError):
            Hunt(search, seed)
