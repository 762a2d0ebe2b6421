"""The first line of every notebook."""

from pathlib import Path

from .analysis import Run
from .plots.style import use_style
from .settings.config import Overrides


def start(config: str | Path | None, overrides: Overrides, out: str | Path) -> Run:
    """Apply the plot style, and open the run that a notebook's parameters describe."""
    use_style()
    return Run(config, overrides, out=out, progress=print)
