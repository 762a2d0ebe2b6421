"""The small widgets: a slider or two above a picture."""

import ipywidgets as w
import numpy as np

from ..analysis import Run
from . import _lessons, _scenes
from ._orbit_scene import orbit_scene
from ._panel import Panel

_SHUFFLES = 200


def orbit(run: Run) -> w.Widget:
    """Move the planet round its orbit, and watch its phase angle and its Doppler shift."""
    return _panel(
        "The orbit",
        orbit_scene(run.orbit, run.settings.search.phase_function),
        w.FloatSlider(0.35, min=0, max=1, step=0.01, description="Orbital phase"),
        w.IntSlider(70, min=0, max=90, description="Inclination (°)"),
    )


def stacking(run: Run) -> w.Widget:
    """Stack the lines of a faint copy of the star one by one, until it rises out of the noise."""
    stack = _lessons.stack_lines(_rng(run), run.prepared().star)
    counts = np.unique(np.geomspace(1, len(stack.lines), 60).round().astype(int)).tolist()
    return _panel(
        "Stacking lines",
        _scenes.stacking_scene(stack, run.label),
        w.SelectionSlider(options=counts, index=len(counts) * 3 // 4, description="Lines"),
    )


def derivatives(run: Run) -> w.Widget:
    """Add the template's derivatives to the fit of the starlight, and watch the residuals."""
    residuals = _lessons.with_derivatives(run.prepared())
    return _panel(
        "Derivative terms",
        _scenes.residual_scene(residuals, run.label, "derivative"),
        w.IntSlider(0, max=len(residuals.noise) - 1, description="Derivatives"),
    )


def components(run: Run) -> w.Widget:
    """Remove principal components, and watch the fixed patterns go, and part of the planet."""
    residuals = _lessons.without_components(run)
    return _panel(
        "Principal components",
        _scenes.residual_scene(residuals, run.label, "component"),
        w.IntSlider(0, max=len(residuals.noise) - 1, description="Components"),
    )


def shuffles(run: Run) -> w.Widget:
    """Step through the paper's bootstrap, one shuffle of the spectra after another."""
    search = run.search()
    return _panel(
        "Bootstrap shuffles",
        _scenes.shuffle_scene(_lessons.shuffle(_rng(run), search, _SHUFFLES), search, run.label),
        w.IntSlider(20, max=_SHUFFLES, description="Shuffle"),
    )


def _rng(run: Run) -> np.random.Generator:
    return np.random.default_rng(run.settings.search.seed)


def _panel(title: str, scene: _scenes.Scene, *sliders: w.Widget) -> Panel:
    picture = w.Image(layout={"width": "100%", "max_width": "860px"})
    panel = Panel(title, [w.HBox(sliders), picture], lambda: bytes(picture.value))

    def redraw(_: object = None) -> None:
        with panel._reporting():
            picture.value = scene(*(slider.value for slider in sliders))

    for slider in sliders:
        slider.style.description_width, slider.layout.width = "initial", "400px"
        slider.observe(redraw, "value")
    redraw()
    return panel
