"""Telling the star from the detector's patterns when the star moves across the detector.

The template is a mean over nights, so it holds a displaced copy of each night's mean pattern.
Subtracting it turns one pattern into three, and each one that is removed costs signal. Solving for
the template and the patterns together keeps them one.

Everything here is in units of the noise, and arrays are (…, exposure, pixel).
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ._curves import cubic_kernel, divide
from .order import Order

_ITERATIONS = 8


class TemplateRefit:
    """Corrections to the template of `order`, whose residuals have the given `weight`."""

    def __init__(self, order: Order, weight: np.ndarray) -> None:
        self.needed = len(order.blocks) > 1
        exposures, pixels = weight.shape
        share = divide(weight.mean(axis=1), weight.mean(axis=1).sum())
        # An error in the template appears in each exposure in proportion to its S/N.
        self._members = np.zeros((exposures, len(order.blocks)), np.float32)
        for block, rows in enumerate(order.blocks):
            self._members[rows, block] = np.sqrt(share[rows])
        self._size = np.linalg.norm(self._members, axis=0)[:, None]
        self._unit = divide(self._members, self._size.T)

        position = np.concatenate([seen for seen, _ in order.positions])[:, None]
        taps = np.floor(position).astype(int) + np.arange(-1, 3)
        values = cubic_kernel(taps - position).astype(np.float32).ravel()
        layout = (values, taps.clip(0, pixels - 1).ravel(), 4 * np.arange(len(position) + 1))
        self._shift = sparse.csr_array(layout, shape=(len(position), pixels))
        self._unshift = self._shift.T.tocsr()

    def within_blocks(self, z: np.ndarray) -> np.ndarray:
        """`z` less the mean of each block, and so free of any error in the template."""
        return z - self._unit @ (self._unit.T @ z)

    def whole_trends(
        self, trends: np.ndarray, z: np.ndarray, in_band: Callable[[np.ndarray], np.ndarray]
    ) -> np.ndarray:
        """Complete trends that were found within blocks with each pattern's mean in each block."""
        patterns, blocks = trends.T @ z, len(self._size)
        if not 0 < len(patterns) * blocks <= 60:  # with more, the means are not worth their cost
            return trends
        trials = np.eye(blocks, dtype=np.float32)[:, None, :, None] * patterns[:, None]
        means = np.concatenate([trials.reshape(-1, *trials.shape[2:]), [self._unit.T @ z]])
        means -= self._size * self._to_blocks(self._from_blocks(self._size * means))
        *design, target = in_band(means).reshape(len(means), -1)
        normal = np.inner(design, design) + 0.01 * z.shape[1] * np.eye(len(design))
        levels = np.linalg.solve(normal, np.dot(design, target)).reshape(blocks, -1)
        return np.linalg.qr(trends + self._unit @ levels)[0]

    def solve(
        self, z: np.ndarray, trends: np.ndarray, pattern_part: Callable[[np.ndarray], np.ndarray]
    ) -> np.ndarray:
        """`z` less the correction that fits best once the patterns are allowed for."""
        overlap = trends.T @ self._members

        def normal(correction: np.ndarray) -> np.ndarray:
            seen = self._to_blocks(correction)
            kept = self._size**2 * seen - overlap.T @ pattern_part(overlap @ seen)
            return self._from_blocks(kept) + 1e-3 * correction

        left = self._from_blocks(self._members.T @ z - overlap.T @ pattern_part(trends.T @ z))
        correction, direction, misfit = np.zeros_like(left), left, _dot(left, left)
        for _ in range(_ITERATIONS):  # conjugate gradients
            change = normal(direction)
            step = divide(misfit, _dot(direction, change))
            correction, left = correction + step * direction, left - step * change
            misfit, before = _dot(left, left), misfit
            direction = left + divide(misfit, before) * direction
        return z - self._members @ self._to_blocks(correction)

    def _to_blocks(self, template: np.ndarray) -> np.ndarray:
        *stack, pixels = template.shape
        return (self._shift @ template.reshape(-1, pixels).T).T.reshape(*stack, -1, pixels)

    def _from_blocks(self, seen: np.ndarray) -> np.ndarray:
        *stack, blocks, pixels = seen.shape
        return (self._unshift @ seen.reshape(-1, blocks * pixels).T).T.reshape(*stack, pixels)


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("...p,...p->...", a, b)[..., None]
