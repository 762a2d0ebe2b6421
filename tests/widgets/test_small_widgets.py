"""The five small widgets: their numbers, their pictures and their errors."""

import base64

import ipywidgets
import numpy as np
import pytest
from matplotlib.figure import Figure

from upsand_helpers import widgets
from upsand_helpers.orbit import Orbit
from upsand_helpers.tomography.significance import shuffle_trials
from upsand_helpers.widgets import _lessons, _small
from upsand_helpers.widgets._canvas import Canvas
from upsand_helpers.widgets._orbit_scene import lit_part, position

NAMES = ["orbit", "stacking", "derivatives", "components", "shuffles"]


def works(widget):
    """Move every slider to both ends; the picture and the still must follow."""
    row, picture, _ = widget.children
    for slider in row.children:
        listed = isinstance(slider, ipywidgets.SelectionSlider)
        seen = set()
        for value in slider.options[:: len(slider.options) - 1] if listed else (0, slider.max):
            slider.value = value
            seen.add(bytes(picture.value))
        assert len(seen) == 2
    bundle = widget._repr_mimebundle_()
    assert bundle["application/vnd.jupyter.widget-view+json"]["model_id"] == widget.model_id
    assert base64.b64decode(bundle["image/png"]) == bytes(picture.value)


@pytest.mark.parametrize("name", NAMES)
def test_a_widget_moves_keeps_a_still_and_owns_up_to_simulated_spectra(name, plain, monkeypatch):
    written, write = [], Figure.text
    monkeypatch.setattr(Figure, "text", lambda *a, **k: written.append(a[3]) or write(*a, **k))
    works(getattr(widgets, name)(plain))
    assert ("Simulated spectra" in written) == (name != "orbit")  # the orbit shows no spectra


def test_the_widgets_survive_a_run_without_sensitivity(night_side):
    works(widgets.shuffles(night_side))
    works(widgets.components(night_side))


def test_an_error_is_shown_and_raised():
    slider = ipywidgets.IntSlider(1)
    panel = _small._panel("Test", lambda x: bytes(1 // x), slider)
    with pytest.raises(ZeroDivisionError):
        slider.value = 0
    assert "ZeroDivisionError" in panel.children[-1].value


def test_a_quick_redraw_leaves_no_trace_of_the_picture_before():
    def pictures(*heights):
        figure = Figure((2, 2))
        axes = figure.add_subplot(xlim=(0, 1))
        (line,) = axes.plot([0, 1], [0, 0])
        canvas = Canvas(figure, [line], [axes])
        for height in heights:
            line.set_ydata([0, height])
            axes.set_ylim(0, np.ceil(height))
            yield canvas.png()

    heights = (0.5, 0.8, 7.5, 0.5)
    assert list(pictures(*heights)) == [next(pictures(height)) for height in heights]


@pytest.mark.parametrize("alpha", [0, 0.7, np.pi / 2, 2.5])
def test_the_lit_share_of_the_disc_is_the_textbooks(alpha):
    x, y = lit_part(alpha, 1 + 2j).T
    area = abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2
    assert area / np.pi == pytest.approx((1 + np.cos(alpha)) / 2, abs=2e-3)  # an 80-gon


def test_the_planet_as_drawn_recedes_at_its_doppler_velocity():
    orbit, phase = Orbit(3.0, 2450000.0, 1.0, 0.4, 30.0), np.linspace(0, 1, 4001)
    receding = np.gradient(position(orbit, phase)[1] * orbit.a, phase * orbit.period * 86400)
    assert receding[1:-1] == pytest.approx(orbit.velocity(phase, orbit.speed)[1:-1], abs=0.01)


def test_stacked_lines_deepen_as_the_root_of_their_number_over_unit_noise(plain):
    stack = _lessons.stack_lines(np.random.default_rng(1), plain.prepared().star, depth=15)
    depth = -stack.truth[:, len(stack.velocity) // 2]
    assert depth[-1] == pytest.approx(15)
    assert depth[len(depth) // 4] == pytest.approx(7.5, rel=0.25)  # the lines are not all alike
    assert np.std((stack.mean - stack.truth)[-1]) == pytest.approx(1, abs=0.35)  # 41 bins


def test_derivatives_and_components_lower_the_noise_and_components_cost_signal(plain):
    derivatives = _lessons.with_derivatives(plain.prepared())
    assert derivatives.noise[4] < derivatives.noise[1] < derivatives.noise[0]
    components = _lessons.without_components(plain)
    assert components.noise[0] == pytest.approx(derivatives.noise[4], rel=1e-3)
    assert np.all(np.diff(components.noise) < 0)
    assert 0 < components.planet[-1] < components.planet[2] < components.planet[0] == 1


def test_the_shuffles_shown_are_distributed_like_the_bootstraps(plain):
    search = plain.search()
    shown = _lessons.shuffle(np.random.default_rng(5), search, 1000).delta_chi2
    assert shown[0].max() == pytest.approx(search.best.delta_chi2, rel=1e-3)
    peaks = shuffle_trials(np.random.default_rng(6), search.fit, 1000).delta_chi2.max(axis=1)
    above = np.mean(shown[1:].max(axis=1) > np.median(peaks))
    assert above == pytest.approx(0.5, abs=0.08)  # 3.5σ for two samples of 1000
