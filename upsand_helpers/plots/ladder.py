"""The figures of notebook 13: how far a search is from the photon limit."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure


def ladder_figure(ratios: dict[str, float]) -> Figure:
    """A bar for each rung's error over the photon limit, with its gain on the rung before."""
    figure, axes = plt.subplots(figsize=(5.2, 2.5))
    values = list(ratios.values())
    gains = [f"  ({new / old - 1:+.0%})" for old, new in zip(values, values[1:], strict=False)]
    labels = [f"{value:.2f}{gain}" for value, gain in zip(values, ["", *gains], strict=True)]
    axes.bar_label(axes.barh(list(ratios), values, 0.6, color="0.7"), labels, padding=4)
    axes.axvline(1, color="C2", ls="--")
    axes.set(xlabel="Error / photon limit", xlim=(0, 1.35 * max(values)))
    axes.tick_params(axis="y", length=0)
    axes.invert_yaxis()
    return figure


def eigenvalue_figure(eigenvalues: np.ndarray, edge: float) -> Figure:
    """The variance of each principal component, strongest first, against the noise edge."""
    figure, axes = plt.subplots(figsize=(4.2, 2.6))
    axes.semilogy(np.arange(len(eigenvalues)) + 1, eigenvalues, "ko")
    axes.axhline(edge, color="C2", ls="--", label="The noise edge")
    axes.set(xlabel="Component", ylabel="Variance / photon noise")
    axes.legend()
    return figure
