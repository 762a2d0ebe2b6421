"""Asking whether a peak behaves like a planet (Section 7.4).

A planet fits best with the line width and the ephemeris that are known beforehand. Noise has no
reason to.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..analysis import Search
from ..orbit import Orbit
from ..tomography.matched_filter import MatchedFilter

_KP_OFFSETS = np.arange(-12.0, 13.0, 3.0)  # km/s: a new ephemeris may prefer another Kp


def width_scan(search: Search, kp: float, widths: np.ndarray) -> np.ndarray:
    """Δχ² at `kp` for each Gaussian σ in `widths` (km/s); 0 where the contrast is negative."""
    trails = (replace(search.fit.trail, line_width=float(width)) for width in widths)
    return np.array([_score(MatchedFilter(search.map, np.array([kp]), t))[0] for t in trails])


def shifted_orbit(orbit: Orbit, bjd: np.ndarray, period: float, epoch: float) -> Orbit:
    """`orbit` with days added to its `period`, and to the `epoch` nearest the middle of `bjd`."""
    cycles = np.round((np.median(bjd) - orbit.t0) / orbit.period)
    return replace(orbit, period=orbit.period + period, t0=orbit.t0 + cycles * orbit.period + epoch)


@dataclass(frozen=True)
class EphemerisGrid:
    """A peak's strength around the known ephemeris.

    Attributes:
        period: (period,) days added to the period.
        epoch: (epoch,) days added to the time of conjunction.
        delta_chi2: (period, epoch) the best of the positive fits near the peak's Kp.
    """

    period: np.ndarray
    epoch: np.ndarray
    delta_chi2: np.ndarray

    @property
    def best(self) -> tuple[float, float]:
        """The changes of period and epoch that fit best, days."""
        row, column = np.unravel_index(self.delta_chi2.argmax(), self.delta_chi2.shape)
        return float(self.period[row]), float(self.epoch[column])

    @property
    def gain(self) -> float:
        """How much the best fit improves on the known ephemeris, in χ²."""
        known = self.delta_chi2[np.abs(self.period).argmin(), np.abs(self.epoch).argmin()]
        return float(self.delta_chi2.max() - known)


def ephemeris_grid(
    search: Search, kp: float, period: np.ndarray, epoch: np.ndarray
) -> EphemerisGrid:
    """Fit the peak at `kp` again with each change of `period` and `epoch` (days)."""
    m, trail = search.map, search.fit.trail

    def best(*changes: float) -> float:
        orbit = shifted_orbit(search.settings.orbit, m.bjd, *changes)
        return _score(MatchedFilter(m, kp + _KP_OFFSETS, replace(trail, orbit=orbit))).max()

    return EphemerisGrid(period, epoch, np.array([[best(p, e) for e in epoch] for p in period]))


def _score(fit: MatchedFilter) -> np.ndarray:
    return np.where(fit.contrast > 0, fit.delta_chi2, 0)
