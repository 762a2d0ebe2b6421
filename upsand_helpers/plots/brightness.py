"""Drawing how a planet's brightness depends on wavelength and phase: Figures 1 and 4."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from ..albedo import Albedo

_STYLES: dict[str, dict] = {
    "class-v": {"color": "k"},
    "class-iv": {"color": "k", "dashes": (6, 2.5)},
    "class-iv-irradiated": {"color": "k", "linestyle": "-."},
    "jupiter": {"color": "k", "dashes": (2, 1.5)},
    "grey": {"color": "0.7", "zorder": 1},
}


def albedo_figure(models: Mapping[str, Albedo], edges: np.ndarray, deficit: np.ndarray) -> Figure:
    """Figure 1: built-in albedos by name, over the photons per µm lost between `edges` (Å)."""
    figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(3.9, 4.9), height_ratios=(2, 1))
    wave = np.linspace(edges[0], edges[-1], 1200)
    for name, albedo in models.items():
        top.plot(wave / 1e4, albedo(wave), label=albedo.label, **_STYLES[name])
    top.text(0.4046, 0.105, "K", ha="center", va="top", fontsize=8)
    top.text(0.5894, 0.045, "Na", ha="center", va="top", fontsize=8)
    for band in (0.543, 0.619):
        top.text(band, 0.555, "CH$_4$", ha="center", va="bottom", fontsize=8)
    top.legend(loc="upper left", handlelength=3.2, labelspacing=0.3, borderaxespad=0.8)
    top.set(ylim=(0, 0.88), yticks=np.arange(0, 0.9, 0.2), ylabel="Geometric albedo $p$")
    bottom.stairs(deficit / 1e11, edges / 1e4, fill=True, fc="0.85", ec="k", linewidth=0.7)
    bottom.set(xlim=edges[[0, -1]] / 1e4, xlabel="Wavelength (µm)")
    bottom.set(ylim=(0, None), ylabel=r"$N_\lambda$ ($10^{11}$ µm$^{-1}$)")
    return figure


def phase_function_figure(
    phase: np.ndarray, inclination: np.ndarray, venus: np.ndarray, lambert: np.ndarray
) -> Figure:
    """Figure 4: two (inclination, phase) phase functions. `inclination` is in degrees."""
    figure, axes = plt.subplots(figsize=(3.6, 3.1))
    solid = axes.plot(phase, venus.T, color="k")
    dashed = axes.plot(phase, lambert.T, color="0.45", dashes=(4, 2))
    for degrees, peak in zip(inclination, venus.max(axis=1), strict=True):
        axes.text(0.5, peak + 0.005, f"{degrees:g}°", ha="center", va="bottom", size=7)
    axes.legend([solid[0], dashed[0]], ["Venus", "Lambert"], loc="upper left")
    axes.set(xlim=(0, 1), ylim=(0, 1.1), xlabel=r"Orbital phase $\phi$")
    axes.set_ylabel(r"Phase function $g(\alpha)$")
    return figure
