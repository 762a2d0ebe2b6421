"""Geometric albedo spectra p(λ) (Section 2.4).

The paper's Class IV and V spectra are tables by Sudarsky, Burrows & Pinto (2000), which we do not
have. Ours are parametric stand-ins with the features that the paper describes, and say so in
their labels. Their levels were set to give about the paper's mean albedos, so agreement with
those means tests nothing.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import InputError

# Jupiter's full-disc albedo (Karkoschka 1998, Icarus 133, 134), in 5 nm means from 380 to 680 nm.
_JUPITER = """
344 354 359 374 374 383 392 401 410 420 429 432 440 447 453 459 465 471 477 482 487 486 497 501
505 507 510 516 520 522 525 525 516 519 532 536 546 547 544 541 546 549 545 543 545 545 540 499
460 519 544 546 540 514 519 532 528 522 528 545 544
"""


@dataclass(frozen=True)
class Albedo:
    """A table of geometric albedo against vacuum wavelength (Å). Call it to interpolate.

    Beyond the ends of the table the albedo keeps its last value.
    """

    wave: np.ndarray
    value: np.ndarray
    label: str

    def __call__(self, wave: ArrayLike) -> np.ndarray:
        return np.interp(np.asarray(wave, float), self.wave, self.value)


def albedo_model(name: str) -> Albedo:
    """A built-in spectrum: "grey", "class-v", "class-iv", "class-iv-irradiated" or "jupiter"."""
    wave = np.arange(3000.0, 11000.0, 5.0)

    def trough(centre: float, width: float, depth: float) -> np.ndarray:
        """Transmission of an alkali line with pressure-broadened wings."""
        return np.exp(-depth / (1 + ((wave - centre) / width) ** 2))

    if name == "grey":
        return Albedo(wave, np.full_like(wave, 0.42), "Grey, p = 0.42")
    if name == "class-v":
        value = 0.44 * trough(5894, 110, 2.0) * trough(4046, 12, 0.5) * trough(7684, 90, 2.0)
        return Albedo(wave, value, "Class V (stand-in)")
    if name == "class-iv":
        red_edge = 1 / (1 + np.exp((wave - 4850) / 220))
        value = 0.004 + 0.33 * red_edge * trough(4046, 25, 1.0)
        return Albedo(wave, value, "Isolated Class IV (stand-in)")
    if name == "class-iv-irradiated":
        value = 0.05 * (4000 / wave) ** 4 * trough(5894, 400, 3.0) * trough(4046, 25, 1.0)
        return Albedo(wave, value, "Irradiated Class IV (stand-in)")
    if name == "jupiter":
        value = np.array(_JUPITER.split(), float) / 1000
        return Albedo(3800 + 50.0 * np.arange(len(value)), value, "Jupiter (Karkoschka 1998)")
    raise InputError(
        f"There is no albedo model called {name!r}. "
        "Choose grey, class-v, class-iv, class-iv-irradiated or jupiter."
    )
