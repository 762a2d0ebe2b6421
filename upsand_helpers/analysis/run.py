"""One run: settings, an output folder, and each stage of the analysis on demand."""

from collections.abc import Callable
from pathlib import Path

from ..settings.config import Overrides, given_values, resolve


class Run:
    """The analysis that a CONFIG file and its overrides describe."""

    def __init__(
        self,
        config: str | Path | None = None,
        overrides: Overrides = (),
        *,
        out: str | Path = "output",
        progress: Callable[[str], None] | None = None,
    ) -> None:
        self._given = given_values(config, overrides)
        self.settings = resolve(self._given)
        self.out = Path(out).absolute()
        self._progress = progress

    @property
    def label(self) -> str:
        """What every figure and table made from these spectra must say; empty if nothing."""
        return "Simulated spectra" if self.settings.simulated else ""
