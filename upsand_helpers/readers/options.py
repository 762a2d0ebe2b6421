"""The [data] section of a CONFIG file: where the spectra are, and what their files do not say."""

from dataclasses import dataclass

from .._fields import setting
from ..catalogues import SPECTRAL_TYPES


@dataclass(frozen=True)
class Data:
    """The spectra and the line list."""

    spectra: tuple[str, ...] = setting(
        (), "A file, folder, glob or list of them. Without it the spectra are simulated", path=True
    )
    lines: str = setting(
        "G2", "A spectral type, or a line-list file", choices=SPECTRAL_TYPES, path=True
    )
    frame: str | None = setting(
        None,
        "The frame of the wavelengths, where the files don't say",
        choices=("observer", "barycentric"),
    )
    medium: str | None = setting(
        None, "The medium of the wavelengths, where the files don't say", choices=("air", "vacuum")
    )
