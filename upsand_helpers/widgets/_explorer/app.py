"""Wiring the explorer's controls to its model, picture and readout."""

from collections.abc import Callable
from dataclasses import asdict
from html import escape
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import Any, Self

import ipywidgets as w

from ... import InputError, products
from ...analysis import Run, Search
from .._canvas import Canvas, styled
from .._panel import Panel
from . import saving
from .choices import peak_kp
from .controls import Controls
from .figure import Drawing
from .model import Model
from .readout import Reading, caveats, read, tiles


def explore(source: Run | Search | str | Path, *, folder: str | Path | None = None) -> "Explorer":
    """Open the explorer on a run, a search, a results folder or a map.fits.

    What you save goes into `folder`: by default the run's, the map's, or else the current one.
    """
    if isinstance(source, Run):
        return Explorer(source.search(), source.reduction().name, Path(folder or source.out))
    if isinstance(source, Search):
        return Explorer(source, source.settings.star.name, Path(folder or "."))
    if not isinstance(source, str | PathLike):
        raise InputError(
            f"The explorer cannot open a {type(source).__name__}. Give it a Run, a Search, a "
            "results folder or a map.fits."
        )
    path = Path(source).expanduser()
    home = path if path.is_dir() else path.parent
    return explore(products.read_map(path), folder=folder or home)


class Explorer(Panel):
    """Linked views of a velocity–phase map. Make one with `explore`."""

    def __init__(self, search: Search, name: str, folder: Path) -> None:
        self._name, self._folder = name or "Unnamed star", folder.absolute()
        self._model = Model(search)
        self._drawing = Drawing(self._model)
        with styled():
            self._canvas = Canvas(
                self._drawing.figure, self._drawing.moving, self._drawing.rescaled
            )
        self._controls = Controls(self._model, self._refresh)
        self._picture, self._readout = w.Image(), w.HTML()
        self._caveats = w.HTML().add_class("upsand-caveats")
        css = (files(__package__) / "explorer.css").read_text("utf-8")
        title = f"<style>{css}</style><b>{escape(self._name)}</b> · {escape(search.map.method)} map"
        head = [
            w.HTML(title).add_class("upsand-name"),
            self._button("Go to the peak", lambda: self.set(kp=peak_kp(self._view.scan))),
            self._button("Reset", lambda: self.set(**asdict(self._model.start))),
            self._button("Save figure", self.save_figure),
            self._button("Save CONFIG", self.save_config),
        ]
        rows = [self._readout, self._picture, self._controls.box, self._caveats]
        super().__init__(
            "The explorer",
            [w.HBox(head).add_class("upsand-head"), *rows],
            lambda: saving.picture(self._model, self._view, self._name),
        )
        self.add_class("upsand-explorer")
        self._refresh()

    @property
    def reading(self) -> Reading:
        """The numbers in the readout."""
        return read(self._view)

    def set(self, **controls: Any) -> Self:
        """Move controls from code, such as `set(kp=120, nights=[1, 3])`. Returns the explorer."""
        self._controls.set(controls)
        return self

    def save_figure(self) -> Path:
        """Write the view, its readout and its settings as a new PNG file."""
        content = saving.picture(self._model, self._view, self._name, dpi=200)
        path = saving.write_new(self._folder, ".png", content)
        self._say(f"Saved {path}.")
        return path

    def save_config(self) -> Path:
        """Write the view's settings as a new CONFIG file, which notes what it cannot carry."""
        text, lost = saving.config(self._model, self._view)
        path = saving.write_new(self._folder, ".toml", text.encode("utf-8"))
        self._say(" ".join([f"Saved {path}.", *lost]))
        return path

    def _refresh(self) -> None:
        with self._reporting():
            self._view = view = self._model.view(self._controls.choices)
            self._drawing.update(view)
            self._picture.value = self._canvas.png()
            cells = (
                f"<div><b>{escape(a)}</b><span>{escape(b)}</span></div>" for a, b in tiles(view)
            )
            self._readout.value = f'<div class="upsand-tiles">{"".join(cells)}</div>'
            self._caveats.value = escape(" ".join(caveats(view, self._model.start)))
            self._say("")

    def _button(self, description: str, action: Callable[[], object]) -> w.Button:
        def clicked(_: object) -> None:
            with self._reporting():
                action()

        button = w.Button(description=description)
        button.on_click(clicked)
        return button
