"""The explorer's controls, and how they are laid out."""

from collections.abc import Callable
from numbers import Real
from typing import Any

import ipywidgets as w

from ... import InputError
from .choices import Choices, options
from .model import Model

_CONTROLS = {  # the kind of widget, its description, and what it says when pointed at
    "kp": (w.SelectionSlider, "Kp", "The amplitude of the trial trail"),
    "epoch": (w.SelectionSlider, "Epoch offset", "Added to the time of conjunction"),
    "line_width": (w.SelectionSlider, "Line width", "Gaussian σ of the filter"),
    "core": (w.SelectionSlider, "Ignore core", "Velocities this close to the star's are ignored"),
    "phase_function": (w.Dropdown, "Phase function", "How the planet fades with phase angle"),
    "albedo": (w.Dropdown, "Albedo", "The planet's colour, and so the weight of each wavelength"),
    "null": (w.Dropdown, "Noise trials", "How the errors, contours and false alarms are found"),
    "radius": (w.SelectionSlider, "Add a planet", "Its radius, in Jupiter radii"),
    "inclination": (w.SelectionSlider, "Its inclination", "90° is edge-on"),
    "show": (w.ToggleButtons, "Show", None),
    "grey": (w.SelectionSlider, "Grey scale", "From black to white, in formal errors"),
}
_COLUMNS = (
    ("kp", "epoch", "line_width", "core"),
    ("phase_function", "albedo", "null", "nights"),
    ("radius", "inclination", "show", "grey"),
)


class Controls:
    """A `box` of controls that calls `changed` whenever the user moves one."""

    def __init__(self, model: Model, changed: Callable[[], None]) -> None:
        self._changed, self._quiet, self._widgets = changed, False, {}
        for name, offered in options(model.saved).items():
            kind, description, tooltip = _CONTROLS[name]
            self._widgets[name] = kind(
                options=offered,
                value=getattr(model.start, name),
                description=description,
                tooltip=tooltip,
                layout={"width": "auto"},
            ).add_class(f"upsand-{name}")
        self._nights = {
            night: w.ToggleButton(True, description=str(night), tooltip=f"Use night {night}")
            for night in model.start.nights
        }
        for widget in (*self._widgets.values(), *self._nights.values()):
            widget.observe(self._moved, "value")
        nights = w.HBox([w.Label("Nights"), *self._nights.values()]).add_class("upsand-nights")
        rows = self._widgets | {"nights": nights}
        columns = [w.VBox([rows[name] for name in names]) for names in _COLUMNS]
        self.box = w.Box(columns).add_class("upsand-controls")

    @property
    def choices(self) -> Choices:
        """What the controls now say."""
        nights = tuple(night for night, button in self._nights.items() if button.value)
        return Choices(nights=nights, **{name: c.value for name, c in self._widgets.items()})

    def set(self, values: dict[str, Any]) -> None:
        """Move several controls as one change. A number goes to the nearest step."""
        moves = [move for name, value in values.items() for move in self._moves(name, value)]
        self._quiet = True
        try:
            for widget, value in moves:
                widget.value = value
        finally:
            self._quiet = False
        self._changed()

    def _moves(self, name: str, value: Any) -> list[tuple[w.Widget, Any]]:
        if name == "nights":
            nights = [value] if isinstance(value, Real) else list(value)
            if not set(nights) <= set(self._nights):
                raise InputError(f"nights is {value!r}. List some of 1 to {len(self._nights)}.")
            return [(button, night in nights) for night, button in self._nights.items()]
        if name not in self._widgets:
            known = ", ".join([*self._widgets, "nights"])
            raise InputError(f"The explorer has no control {name}. Choose from {known}.")
        widget = self._widgets[name]
        offered = [option for _, option in widget.options]
        if isinstance(offered[0], str):
            if value not in offered:
                raise InputError(f"{name} is {value!r}. Choose one of {', '.join(offered)}.")
            return [(widget, value)]
        if not isinstance(value, Real) or not offered[0] <= value <= offered[-1]:
            raise InputError(
                f"{name} is {value!r}. Give a number from {offered[0]:g} to {offered[-1]:g}."
            )
        return [(widget, min(offered, key=lambda option: abs(option - value)))]

    def _moved(self, _: object) -> None:
        if not self._quiet:
            self._changed()
