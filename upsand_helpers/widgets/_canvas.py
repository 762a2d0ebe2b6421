"""Turning a figure into pictures quickly, by drawing again only what moves."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.resources import files

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

RED, BLUE = "#b2182b", "#2166ac"


@contextmanager
def styled() -> Iterator[None]:
    """The workbook's style with a fixed layout, whatever the notebook has set."""
    sheet = str(files("upsand_helpers.plots") / "upsand.mplstyle")
    with matplotlib.style.context(["default", sheet, {"figure.constrained_layout.use": False}]):
        yield


def stamp(figure: Figure, label: str) -> Text:
    """Write what is artificial about the data in the top right corner."""
    return figure.text(
        0.995, 0.99, label, ha="right", va="top", size=7.5, style="italic", parse_math=False
    )


class Canvas:
    """A figure of which only the `moving` artists, and the y limits of `rescaled` axes, change."""

    def __init__(
        self, figure: Figure, moving: Sequence[Artist], rescaled: Sequence[Axes] = ()
    ) -> None:
        self._agg, self._figure = FigureCanvasAgg(figure), figure
        self._moving, self._rescaled = moving, rescaled
        shown = [
            artist for artist in (*moving, *(a.yaxis for a in rescaled)) if artist.get_visible()
        ]
        for artist in shown:
            artist.set_visible(False)
        self._agg.draw()
        for artist in shown:
            artist.set_visible(True)
        self._bare = self._with_scales = self._agg.copy_from_bbox(figure.bbox)
        self._limits: list[tuple[float, float]] = []

    def png(self) -> bytes:
        """The figure as it now is."""
        limits = [axes.get_ylim() for axes in self._rescaled]
        if limits == self._limits:
            self._agg.restore_region(self._with_scales)
        else:
            self._agg.restore_region(self._bare)
            for axes in self._rescaled:
                self._figure.draw_artist(axes.yaxis)
            self._limits, self._with_scales = limits, self._agg.copy_from_bbox(self._figure.bbox)
        for artist in self._moving:
            self._figure.draw_artist(artist)
        file = io.BytesIO()
        pixels = Image.frombuffer("RGBA", self._agg.get_width_height(), self._agg.buffer_rgba())
        pixels.convert("RGB").save(file, "png", compress_level=1)
        return file.getvalue()
