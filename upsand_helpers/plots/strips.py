"""Drawing CCD strips and the spectra extracted from them (Section 4). All are simulated."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure


def frames_figure(frames: Mapping[str, np.ndarray], unit: str) -> Figure:
    """(row, column) frames one above another, each under its title."""
    size = (7, 0.6 + 1.3 * len(frames))
    figure, panels = plt.subplots(len(frames), sharex=True, squeeze=False, figsize=size)
    for axes, (title, frame) in zip(panels[:, 0], frames.items(), strict=True):
        black, white = np.percentile(frame, [0.05, 99.9])
        figure.colorbar(axes.imshow(frame, vmin=black, vmax=white), label=unit, pad=0.01, aspect=8)
        axes.set_title(title, loc="left")
        axes.set_ylabel("Row")
    axes.set_xlabel("Column")
    return _labelled(figure)


def cut_figure(image: np.ndarray, background: np.ndarray) -> Figure:
    """One column's (row,) electrons and the scattered light fitted beneath them."""
    figure, axes = plt.subplots()
    axes.semilogy(image, drawstyle="steps-mid", label="One column")
    axes.semilogy(background, "--", label="Scattered light")
    axes.set(xlabel="Row", ylabel="Electrons")
    axes.legend(loc="center")
    return _labelled(figure)


def profile_figure(offset: np.ndarray, share: np.ndarray, profile: np.ndarray) -> Figure:
    """Each pixel's `share` of its column's light, and the fitted `profile`. All (row, column)."""
    figure, axes = plt.subplots()
    ranked = np.argsort(offset.ravel())
    axes.plot(offset.ravel(), share.ravel(), ".", color="0.6", ms=2, label="Pixels")
    axes.plot(offset.ravel()[ranked], profile.ravel()[ranked], "k", lw=0.7, label="Profile $P$")
    axes.set(xlabel="Rows from the trace", ylabel="Share of the column's light")
    axes.legend(markerscale=2)
    return _labelled(figure)


def comparison_figure(
    wave: np.ndarray, spectrum: np.ndarray, errors: Mapping[str, np.ndarray]
) -> Figure:
    """A spectrum in electrons, over each method's fractional departure from the truth."""
    figure, (top, *panels) = plt.subplots(1 + len(errors), sharex=True, figsize=(7, 4.4))
    top.plot(wave, spectrum / 1e6, lw=0.7)
    top.set(xmargin=0, ylabel="Electrons ($10^6$)")
    for axes, (method, error) in zip(panels, errors.items(), strict=True):
        axes.sharey(panels[0])
        axes.plot(wave, 100 * error, lw=0.5)
        axes.set_title(method, loc="left")
        axes.set_ylabel("Error (%)")
    axes.set_xlabel("Wavelength (Å)")
    return _labelled(figure)


def advantage_figure(electrons: np.ndarray, ratios: Mapping[str, np.ndarray]) -> Figure:
    """A plain sum's noise over optimal extraction's, against the electrons in a column.

    For each of two cases, `ratios` holds (level, 2): the ratio as measured and as predicted.
    """
    figure, axes = plt.subplots()
    axes.axhline(1, color="0.8")
    for (case, ratio), marker, line in zip(ratios.items(), "os", ("-", "--"), strict=True):
        axes.semilogx(electrons, ratio[:, 0], f"k{marker}", ms=4, label=f"{case}: measured")
        axes.semilogx(electrons, ratio[:, 1], line, color="0.45", label=f"{case}: predicted")
    axes.set(xlabel="Electrons per column", ylabel="Noise of plain sum / optimal")
    axes.legend()
    return _labelled(figure)


def _labelled(figure: Figure) -> Figure:
    figure.suptitle("Simulated CCD", x=0.99, ha="right", fontsize=7, style="italic", color="0.3")
    return figure
