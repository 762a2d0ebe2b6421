"""The first line of every notebook."""

from pathlib import Path

from .analysis import Run
from .plots.style import use_style
from .settings._config import Overrides


def start(
    config: str | Path | None, overrides: Overrides, out: str | Path, *, paper: bool = False
) -> Run:
    """Apply the plot style, and open the run that a notebook's parameters describe.

    A notebook that is about the `paper`'s own system keeps to the simulation, whatever spectra
    the CONFIG file names.
    """
    use_style()
    run = Run(config, overrides, out=out, progress=print)
    if paper and not run.settings.simulated:
        print("This notebook is about the paper's own run, so it uses the default simulation.")
        return Run(out=out, progress=print)
    return run
