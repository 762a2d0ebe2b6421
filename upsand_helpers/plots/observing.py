"""Drawing when the spectra were taken, and what they look like (Section 3)."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from ..series import Spectra

_MARKERS = "os^Dv"
_Track = tuple[np.ndarray, np.ndarray, np.ndarray]


def coverage_figure(observed: _Track, night: np.ndarray, whole_orbit: _Track) -> Figure:
    """Where the spectra fall on the orbit. A track is phase, velocity (km/s) and brightness."""
    phase = observed[0]
    figure, panels = plt.subplots(2, sharex=True, figsize=(5, 3.8))
    for axes, values, curve in zip(panels, observed[1:], whole_orbit[1:], strict=True):
        axes.plot(whole_orbit[0], curve, color="0.7", zorder=1)
        for n in np.unique(night):
            style = {"marker": _MARKERS[n % 5], "ls": "", "mfc": "none", "mew": 0.6, "ms": 5}
            axes.plot(phase[night == n], values[night == n], label=f"Night {n + 1}", **style)
    panels[0].legend()
    panels[0].set_ylabel("Velocity (km s$^{-1}$)")
    panels[1].set(xlim=(0, 1), xlabel=r"Orbital phase $\phi$", ylabel="Phase function $g$")
    return figure


def echelle_figure(spectra: Spectra, index: int, order: int) -> Figure:
    """Spectrum number `index`: all its orders, and then row `order` of them alone."""
    figure, (whole, one) = plt.subplots(2, figsize=(7, 4))
    flux = spectra.flux[index] / 1e6
    for row, wave in enumerate(spectra.wave):
        colour = "k" if row == order else ("0.5", "0.75")[row % 2]
        whole.plot(wave, flux[row], color=colour, lw=0.3, zorder=2 + (row == order))
    one.plot(spectra.wave[order], flux[order], lw=0.5)
    for axes in (whole, one):
        axes.set(ylim=(0, None), xmargin=0.01, ylabel="Electrons ($10^6$)")
    one.set_xlabel("Wavelength (Å)")
    return figure
