"""One grid of pixels for all exposures, with as little resampling as possible.

Resampling blurs patterns that are fixed on the detector and correlates the noise. So an exposure
whose wavelengths differ from the grid's only by whole pixels and one Doppler factor is copied, and
the factor is handed back. Only the others are interpolated.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .. import InputError
from ..doppler import C, log_velocity
from ._exposure import SHORTEST_ORDER
from ._resample import resampled

PIECE = 4096
"""Merged spectra are cut into pseudo-orders of at most this many pixels."""
TOLERANCE = 0.01
"""Pixels by which a grid may differ and still be copied."""
_GAP = 200
_BLOCK = 128


@dataclass(frozen=True)
class Match:
    """How an exposure's pixels map onto the grid.

    Attributes:
        partners: for each order of the grid that the exposure covers, its own order.
        offsets: for each of those, its pixel at the grid's pixel 0; None if it must be resampled.
        drift: km/s by which its wavelengths exceed the grid's.
    """

    partners: dict[int, int]
    offsets: dict[int, int] | None
    drift: float = 0.0


class Grid:
    """The reference exposure's pixels, and the pieces of them that become the series' orders."""

    def __init__(
        self, wave: np.ndarray, flux: np.ndarray, *, merged: bool, span: tuple[float, float]
    ) -> None:
        """`wave` is (order, pixel), NaN at the ends. If `merged`, it is cropped to `span`."""
        self._axis, self._merged = log_velocity(wave), merged
        self._step = float(np.nanmedian(np.diff(self._axis)))
        usable = np.isfinite(wave)
        if merged:
            slack = 1 + 0.1 * self._step / C
            usable &= np.isfinite(flux) & (wave * slack >= span[0]) & (wave <= span[1] * slack)
        self._pieces = [
            (order, piece) for order, row in enumerate(usable) for piece in _cut(row, merged)
        ]
        if not self._pieces:
            raise InputError("The spectra have no wavelengths in common. Check data.spectra.")
        self._width = max(piece.stop - piece.start for _, piece in self._pieces)
        self.wave = np.array([_extend(wave[at], self._width) for at in self._pieces])

    def match(self, wave: np.ndarray) -> Match:
        """Compare an exposure's wavelengths, in the grid's medium and frame, with the grid's."""
        axis = log_velocity(wave)
        partners = self._partners(axis)
        nearest = {i: _offset(self._axis[i], axis[j]) for i, j in partners.items()}
        same = dict.fromkeys(partners, 0)
        # On a logarithmic grid both may fit. Then a detector's pixels should stay where they are.
        on_detector = not self._merged and axis.shape == self._axis.shape
        for offsets in (same, nearest) if on_detector else (nearest, same):
            blocks = [
                _block_means(_moved(axis[j], offsets[i], self._axis.shape[1]) - self._axis[i])
                for i, j in partners.items()
            ]
            excess = np.concatenate([[], *blocks])
            if excess.size and np.ptp(excess) < 2 * TOLERANCE * self._step:
                drift = C * np.expm1(np.median(excess) / C)
                return Match(partners, offsets, round(float(drift), 7))
        return Match(partners, None)

    def place(
        self, match: Match, wave: np.ndarray, flux: np.ndarray, error: np.ndarray | None
    ) -> np.ndarray:
        """(1 or 2, order, pixel): the flux, and the error if there is one, on the grid."""
        arrays = np.array([flux] if error is None else [flux, error])
        rows = {}
        for i, j in match.partners.items():
            if match.offsets is None:
                rows[i] = resampled(arrays[:, j], log_velocity(wave[j]), self._axis[i])
            else:
                rows[i] = _moved(arrays[:, j], match.offsets[i], self._axis.shape[1])
        placed = np.full((len(arrays), *self.wave.shape), np.nan, np.float32)
        for k, (order, piece) in enumerate(self._pieces):
            if order in rows:
                placed[:, k, : piece.stop - piece.start] = rows[order][:, piece]
        return placed

    def _partners(self, axis: np.ndarray) -> dict[int, int]:
        """Pair orders by overlap. Slices of one order overlap alike, so the same row wins a tie."""
        low, high = np.nanmin(self._axis, axis=1)[:, None], np.nanmax(self._axis, axis=1)[:, None]
        overlap = np.minimum(high, np.nanmax(axis, 1)) - np.maximum(low, np.nanmin(axis, 1))
        share = overlap / np.maximum(high - low, np.nanmax(axis, 1) - np.nanmin(axis, 1))
        if len(axis) == len(self._axis):
            share += 0.05 * np.eye(len(axis)) * (share > 0)
        partners: dict[int, int] = {}
        for flat in np.argsort(-share, axis=None, kind="stable")[: np.count_nonzero(share > 0)]:
            i, j = divmod(int(flat), len(axis))
            if i not in partners and j not in partners.values():
                partners[i] = j
        return partners


def _cut(usable: np.ndarray, merged: bool) -> list[slice]:
    """The pieces of one row: all of it or, if merged, equal parts of each stretch between gaps."""
    pixels = np.flatnonzero(usable)
    pieces = []
    for stretch in np.split(pixels, np.flatnonzero(np.diff(pixels) > _GAP) + 1):
        if len(stretch) >= SHORTEST_ORDER:
            start, stop = stretch[0], stretch[-1] + 1
            count = -(-(stop - start) // PIECE) if merged else 1
            edges = np.linspace(start, stop, count + 1).round().astype(int)
            pieces += [slice(a, b) for a, b in pairwise(edges)]
    return pieces


def _extend(wave: np.ndarray, width: int) -> np.ndarray:
    step = (wave[-1] - wave[-SHORTEST_ORDER]) / (SHORTEST_ORDER - 1)
    return np.concatenate([wave, wave[-1] + step * np.arange(1, width - len(wave) + 1)])


def _positions(axis: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The fractional pixels of `axis` at which `target` lies; NaN outside."""
    known = np.flatnonzero(np.isfinite(axis))
    return np.interp(target, axis[known], known, left=np.nan, right=np.nan)


def _offset(target: np.ndarray, axis: np.ndarray) -> int:
    offsets = _positions(axis, target) - np.arange(len(target))
    return round(np.nanmedian(offsets)) if np.isfinite(offsets).any() else 0


def _moved(values: np.ndarray, offset: int, width: int) -> np.ndarray:
    """values[..., offset : offset + width], with NaN where that runs off either end."""
    moved = np.full((*values.shape[:-1], width), np.nan, values.dtype)
    part = values[..., max(offset, 0) : max(offset + width, 0)]
    moved[..., max(-offset, 0) : max(-offset, 0) + part.shape[-1]] = part
    return moved


def _block_means(values: np.ndarray) -> np.ndarray:
    """Averaging hides the rounding of wavelengths that were stored as text or float32."""
    values = values[np.isfinite(values)]
    size = max(min(_BLOCK, len(values) // 4), 1)
    return values[: len(values) // size * size].reshape(-1, size).mean(axis=1)
