"""The tests of a candidate's line width and ephemeris (Section 7.4)."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from ..teaching.candidate import EphemerisGrid


def width_figure(widths: np.ndarray, scans: Mapping[str, np.ndarray], expected: float) -> Figure:
    """Δχ² against the filter's width for each named peak, with the `expected` width marked."""
    figure, axes = plt.subplots(figsize=(4.6, 3.2))
    for (name, scan), style in zip(scans.items(), ("k-", "C1--", "C2-."), strict=False):
        axes.plot(widths, scan, style, label=name)
    axes.axvline(expected, color="0.5", ls=":", label="The star's width")
    axes.set(xlabel="Width of the filter, $\\Delta v$ (km s$^{-1}$)", ylabel="$\\Delta\\chi^2$")
    axes.set(xlim=widths[[0, -1]], ylim=(0, 1.4 * axes.get_ylim()[1]))
    axes.legend(loc="upper right")
    return figure


def ephemeris_figure(grids: Mapping[str, EphemerisGrid]) -> Figure:
    """Each named peak's Δχ² over period and epoch, with its best fit and its 68 % region."""
    size = (1.2 + 2.1 * len(grids), 3.1)
    figure, panels = plt.subplots(1, len(grids), figsize=size, sharey=True, squeeze=False)
    top = max(grid.delta_chi2.max() for grid in grids.values())
    for axes, (name, grid) in zip(panels[0], grids.items(), strict=True):
        surface = (grid.epoch, grid.period, grid.delta_chi2)
        mesh = axes.pcolormesh(*surface, cmap="gray_r", vmin=0, vmax=top, rasterized=True)
        axes.contour(*surface, [grid.delta_chi2.max() - 2.3], colors="C2", linewidths=1)
        axes.plot(0, 0, "P", mfc="w", mec="k", ms=8, label="Known ephemeris")
        axes.plot(*grid.best[::-1], "o", mfc="C2", mec="w", ms=5, label="Best fit")
        axes.set(title=name, xlabel="Change of epoch (d)")
        axes.locator_params(axis="x", nbins=4)
    panels[0, 0].set_ylabel("Change of period (d)")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    figure.colorbar(mesh, ax=panels, label="$\\Delta\\chi^2$")
    return figure
