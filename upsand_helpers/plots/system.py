"""Drawing what is known of the planet before looking: Figures 2, 3 and 5."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..priors import Prior

_KP = "$K_p$ (km s$^{-1}$)"
_SIZE = (3.6, 3.0)


def prior_figure(prior: Prior, jupiter_area: float) -> Figure:
    """Figure 2: the prior on Kp and (Rp/a)², with a line at the `jupiter_area` of one R_Jup."""
    figure, axes = plt.subplot_mosaic(
        [["joint", "area"], ["kp", "."]],
        figsize=(3.6, 3.5),
        width_ratios=(4, 1),
        height_ratios=(4, 1),
    )
    joint, area = axes["joint"], 1e4 * prior.area
    edges = _cloud(joint, prior.kp, area, 1e4 * jupiter_area)
    _level(joint, 1e4 * jupiter_area, r"$R_p = 1\,R_\mathrm{Jup}$")
    joint.set_ylabel(r"$(R_p/a)^2$ ($10^{-4}$)")
    joint.tick_params(labelbottom=False)

    bars: dict = {"histtype": "stepfilled", "fc": "0.85", "ec": "k", "linewidth": 0.7}
    axes["kp"].hist(prior.kp, edges[0], **bars)
    axes["kp"].set(xlim=joint.get_xlim(), yticks=[], xlabel=_KP, ylabel="PDF")
    axes["area"].hist(area, edges[1], orientation="horizontal", **bars)
    axes["area"].set(ylim=joint.get_ylim(), xticks=[], xlabel="PDF")
    axes["area"].tick_params(labelleft=False)
    return figure


def broadening_figure(prior: Prior, vsini: float) -> Figure:
    """Figure 3: the reflected lines' broadening against Kp, and the star's `vsini` (km/s)."""
    figure, axes = plt.subplots(figsize=_SIZE)
    _cloud(axes, prior.kp, prior.v_refl, vsini)
    _level(axes, vsini, r"Direct light, $v\,\sin\,i$")
    axes.set(xlabel=_KP, ylabel=r"$v_\mathrm{refl}$ (km s$^{-1}$)")
    return figure


def gravity_figure(prior: Prior, jupiter_gravity: float) -> Figure:
    """Figure 5: the planet's surface gravity against Kp, and Jupiter's (m/s²)."""
    figure, axes = plt.subplots(figsize=_SIZE)
    _cloud(axes, prior.kp, prior.gravity, jupiter_gravity)
    _level(axes, jupiter_gravity, "Jupiter")
    axes.set(xlabel=_KP, ylabel="Surface gravity (m s$^{-2}$)")
    return figure


def _cloud(axes: Axes, kp: np.ndarray, y: np.ndarray, level: float) -> list[list[float]]:
    """Shade the density of draws, in a frame that also holds `level`. Returns the bins' edges."""
    edges = [_edges(*np.percentile(kp, [0.1, 99.99]))]
    low, high = np.percentile(y, [0.1, 99.9])
    edges.append(_edges(min(low, level), max(high, level)))
    axes.hist2d(kp, y, edges, cmap="gray_r", vmin=0, rasterized=True)
    return edges


def _edges(low: float, high: float) -> list[float]:
    margin = 0.1 * (high - low)
    return np.linspace(low - margin, high + margin, 65).tolist()


def _level(axes: Axes, y: float, text: str) -> None:
    axes.axhline(y, color="k", linewidth=0.7)
    place = axes.get_yaxis_transform()
    axes.annotate(text, (0, y), (6, 3), xycoords=place, textcoords="offset points", fontsize=8)
