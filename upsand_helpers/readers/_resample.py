"""Interpolating an order onto other wavelengths, for exposures that cannot be copied."""

import numpy as np

from ._exposure import SHORTEST_ORDER


def resampled(arrays: np.ndarray, axis: np.ndarray, target: np.ndarray) -> np.ndarray:
    """(1 or 2, pixel): an order's flux, and its error if given, moved from `axis` to `target`.

    The flux follows a cubic spline and the error a straight line. Neither bridges a bad pixel.
    """
    from scipy.interpolate import make_interp_spline
    from scipy.ndimage import median_filter

    result = np.full((len(arrays), len(target)), np.nan, np.float32)
    good = np.isfinite(arrays[0]) & np.isfinite(axis)
    if np.count_nonzero(good) < SHORTEST_ORDER:
        return result
    axis, target = _unrounded(axis), _unrounded(target)
    # A hole, whether of bad pixels or of missing rows, shows as a long step between good ones.
    x = axis[good]
    after = np.clip(np.searchsorted(x, target), 1, len(x) - 1)
    known = axis[np.isfinite(axis)]
    usual = np.interp(target, known[1:], median_filter(np.diff(known), 7, mode="mirror"))
    inside = (target >= x[0]) & (target <= x[-1]) & (x[after] - x[after - 1] < 1.5 * usual)
    result[0, inside] = make_interp_spline(x, arrays[0, good])(target[inside])
    for row, error in zip(result[1:], arrays[1:], strict=True):
        row[inside] = np.interp(target[inside], x, error[good])
    return result


def _unrounded(axis: np.ndarray) -> np.ndarray:
    """Smooth away the rounding of wavelengths, which a spline would turn into noise in the flux."""
    known = np.flatnonzero(np.isfinite(axis))
    values = axis[known]
    step = np.median(np.diff(values))
    if np.percentile(np.abs(np.diff(values, 2)), 95) < 1e-3 * step:
        return axis
    smooth = np.polynomial.Chebyshev.fit(known, values, min(7, len(known) // 2))(known)
    if np.abs(smooth - values).max() > 0.1 * step:
        return axis
    result = axis.copy()
    result[known] = smooth
    return result
