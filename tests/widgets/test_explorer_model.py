"""What the explorer computes, without any widget."""

from dataclasses import replace

import numpy as np
import pytest

from upsand_helpers.analysis import Search
from upsand_helpers.widgets._explorer.figure import Drawing
from upsand_helpers.widgets._explorer.model import Model
from upsand_helpers.widgets._explorer.readout import caveats, label, read, tiles


def view(search, **changes):
    model = Model(search)
    return model.view(replace(model.start, **changes))


@pytest.mark.parametrize("null", ["flip", "shuffle"])
def test_at_the_saved_settings_the_readout_is_the_searchs(planet, null):
    search = planet.vary({"search.null": null, "search.line_width": 9.3}).search()
    reading, best = read(view(search)), search.best
    for name in ("kp", "contrast", "contrast_error", "delta_chi2", "fap"):
        # The number of threads may change the order of a sum in single precision.
        assert getattr(reading, name) == pytest.approx(getattr(best, name), rel=1e-5)
    assert reading.upper_limit == pytest.approx(search.upper_limit[search.kp == best.kp], rel=1e-5)


def test_kp_gives_the_inclination_and_mass_of_ups_and_b(plain):
    reading = read(view(plain.search(), kp=121))
    assert reading.inclination == pytest.approx(60, abs=0.5)  # the orbital speed is 139.5 km/s
    assert reading.mass * np.sin(np.radians(60)) == pytest.approx(0.73, abs=0.02)  # M sin i
    assert "faster than edge-on" in tiles(view(plain.search(), kp=150))[0][1]


def test_the_trail_stands_upright_in_its_own_frame_and_leaves_the_difference(planet):
    search = planet.search()
    data, difference = view(search), view(search, show="difference")
    offset = Model(search).offset
    assert abs(offset[np.nanargmin(data.profile)]) <= 3  # one bin
    assert np.nanmin(data.fitted) == pytest.approx(np.nanmin(data.profile), rel=0.35)
    left = difference.image * np.sqrt(search.map.variance) * difference.choices.grey
    assert abs(search.fit.measure(left)[data.index]) < 1e-3 * search.best.contrast


@pytest.mark.parametrize(
    "change", [{"epoch": 3}, {"line_width": 20}, {"core": 70}, {"nights": (1, 2)}]
)
def test_a_wrong_filter_or_less_data_fits_worse_and_says_that_it_was_tuned(planet, change):
    search = planet.search()
    changed = view(search, **change)
    assert read(changed).delta_chi2 < 0.9 * search.best.delta_chi2
    assert "nothing else" in caveats(changed, Model(search).start)[-1]


def test_a_night_left_out_has_no_say(plain):
    search = plain.search()
    noise = np.random.default_rng(0).normal(size=search.map.data.shape)
    spoilt = Search(
        search.map.with_signal(noise * (search.map.night == 1)[:, None]), search.settings
    )
    kept = {"nights": (1, 3), "kp": 120, "core": 25}
    assert read(view(spoilt, **kept)) == read(view(search, **kept))


@pytest.mark.parametrize("how", [{}, {"nights": (1, 3), "line_width": 12, "core": 39}])
def test_a_quick_planet_is_close_to_one_through_the_whole_pipeline(plain, planet, how):
    empty, full = plain.vary({"search.method": planet.settings.search.method}), planet.search()
    radius = float(plain.orbit.planet_radius(6e-4, full.map.mean_albedo))
    inclination = np.degrees(np.arcsin(120 / plain.orbit.speed))
    quick = view(empty.search(), radius=radius, inclination=inclination, kp=120, **how)
    assert quick.added == pytest.approx((120, 6e-4))
    before = read(view(empty.search(), kp=120, **how))
    assert read(quick).contrast - before.contrast == pytest.approx(6e-4, rel=1e-3)
    true = read(view(full, kp=120, **how))
    assert read(quick).contrast == pytest.approx(true.contrast, abs=1.5 * true.contrast_error)
    assert "planet added" in label(quick)


def test_the_controls_of_the_display_repeat_no_search(plain):
    model = Model(plain.search())
    first = model.view(model.start)
    assert model.view(replace(model.start, kp=70, grey=1, show="filter")).scan is first.scan
    assert model.view(replace(model.start, core=40)).scan.map is first.scan.map


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_without_sensitivity_the_readout_says_why_and_gives_no_number(plain, night_side):
    for search, changes, why in (
        (night_side.search(), {"radius": 2}, "night side"),
        (plain.search(), {"nights": ()}, "every night"),
        (plain.search(), {"nights": (), "null": "shuffle", "show": "filter"}, "every night"),
        (plain.search(), {"core": 200, "kp": 50, "show": "difference"}, "core"),
    ):
        blind = view(search, **changes)
        assert tiles(blind)[1][0] == "No sensitivity" and why in tiles(blind)[1][1]
        assert np.isnan([read(blind).contrast, read(blind).fap, read(blind).upper_limit]).all()
        assert blind.added is None
        drawing = Drawing(Model(search))
        drawing.update(blind)
        drawing.figure.draw_without_rendering()


def test_every_spectrum_has_a_row_of_its_own_and_the_phase_gap_is_empty(plain):
    search = plain.search()
    m, drawing = search.map, Drawing(Model(search))
    assert m.phase[m.night == 1].min() < m.phase[m.night == 0].max()  # these nights overlap
    drawing.update(view(search))
    rows = drawing.figure.axes[0].images[0].get_array()
    empty = (rows == rows[:, :1]).all(axis=(1, 2))
    assert np.count_nonzero(~empty) == len(m.bjd)
    assert empty.mean() > 0.25  # phases 0.42 to 0.55, of 0.30 to 0.63
