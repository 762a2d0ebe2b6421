"""Weighing the residuals by the noise that they are found to have.

Removing a principal component outright also removes the planet's share of it, at every pixel and
on every scale, whether the pattern is there or not. Generalised least squares does better: it
divides each part of the data by that part's variance. So we measure the variance

- of each exposure, and of each pixel (bad regions);
- on each scale along the order (resampled spectra have correlated noise);
- of each principal component that rises above what noise alone would give, by scale (ripples) and
  by place (telluric lines).

Nothing here knows the planet's orbit, so nothing can be tuned to a signal.
"""

from functools import lru_cache

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from ._curves import divide
from ._template_refit import TemplateRefit
from .fixed_pattern import sysrem
from .starlight import Starlight

_SLOW, _FAST = 200.0, 5.0  # km/s: the periods between which most of a spectrum's lines lie
_NARROW = 5.0  # a peak in a pattern's spectrum is a fringe if this many times its surroundings
_LOCAL = 2.5  # a pattern is local where its power is this many times its typical power


class NoiseModel:
    """The noise of one order's residuals.

    Args:
        fit: the order, with the starlight removed.
        components: how many patterns to allow for. By default, those that rise above the noise.
        cleaning: "pca" or "sysrem", for how the patterns' changes with time are found.
        residual: (exposure, pixel) to use in place of the fit's own.
        margin: how many times the largest eigenvalue of pure noise a component must reach.

    Attributes:
        weight: (exposure, pixel) 1/σ² of the noise that is not in any pattern.
        cleaned: (exposure, pixel) the residuals, after `clean`.
        trends: (exposure, component) orthonormal: how each pattern changes with time.
        eigenvalues: the variance of every principal component, strongest first; about 1 for noise.
    """

    def __init__(
        self,
        fit: Starlight,
        *,
        components: int | None = None,
        cleaning: str = "pca",
        residual: np.ndarray | None = None,
        margin: float = 1.05,
    ) -> None:
        self._margin = margin
        residual = fit.residual if residual is None else residual
        self._pixels, good = len(fit.order.wave), fit.weight > 0
        self._length = fft.next_fast_len(self._pixels, real=True)
        self._filled = max(float(good.sum(axis=1).max()), 1.0) / self._length
        span = 2 * self._length * np.median(np.diff(fit.order.axis))
        slow = int(min(max(span / _SLOW, 32), self._length / 8))
        self._band = slice(slow, int(np.clip(span / _FAST, 3 * slow, self._length / 2)))
        self._rows = max(int(np.count_nonzero(good.any(axis=1))), 1)

        self.weight = self._measure_white_noise(residual, fit.weight)
        self._root = np.sqrt(self.weight)
        z = self._whitened(residual * self._root)
        self._refit = TemplateRefit(fit.order, self.weight)
        if self._refit.needed:
            # Patterns on the detector spoil the template; within a block they show without it.
            within = self._refit.within_blocks(z)
            trends = self._leading(within, self._rows - len(fit.order.blocks), components)
            self._measure_patterns(self._refit.whole_trends(trends, z, self._in_band), z)
            z = self._refit.solve(z, self.trends, self._pattern_part)
        trends = self._leading(z, self._rows - 1, components)
        if cleaning == "sysrem" and trends.size:
            found = sysrem(divide(z, self._root), self.weight, trends.shape[1])[1]
            trends = np.linalg.qr(found * np.sqrt(self.weight.mean(axis=1, keepdims=True)))[0]
        self._measure_patterns(trends, z)
        self.cleaned = self._without_patterns(z)

    def clean(self, residual: np.ndarray) -> np.ndarray:
        """(…, exposure, pixel) residuals times the inverse of their covariance, over `weight`."""
        return self._without_patterns(self._whitened(residual * self._root))

    def patterns(self, residual: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The patterns in (exposure, pixel) residuals, and the errors they made in the template."""
        z, noise = residual * self._root, divide(np.float32(1), self._root)
        mended = self._refit.solve(z, self.trends, self._pattern_part)
        found = self.trends @ self._pattern_part(self.trends.T @ mended)
        return found * noise, (z - mended) * noise

    def _without_patterns(self, z: np.ndarray) -> np.ndarray:
        if self._refit.needed:
            z = self._refit.solve(z, self.trends, self._pattern_part)
        z = z - self.trends @ self._pattern_part(self.trends.T @ z)
        return self._whitened(z) * divide(np.float32(1), self._root)

    def _measure_white_noise(self, residual: np.ndarray, weight: np.ndarray) -> np.ndarray:
        """Correct the weights by exposure, pixel and scale, from what the patterns leave."""
        good, root = weight > 0, np.sqrt(weight)
        # The finest scale is the least touched by patterns, so it ranks the exposures.
        level = divide((np.diff(residual * root, 2) ** 2).sum(axis=1), good.sum(axis=1))
        if not level.any():
            level[:] = 1
        weight = weight * divide(np.median(level[level > 0]), level)[:, None].astype(np.float32)
        z = residual * np.sqrt(weight)

        waves = self._waves(z)
        modes = np.linalg.eigh(waves[:, self._band] @ waves[:, self._band].T)[1][:, ::-1]
        quiet = modes[:, self._rows // 4 : max(3 * self._rows // 4, 1)].T
        power = _smooth_spectrum(np.mean((quiet @ waves) ** 2, axis=0) / self._filled)
        typical = max(float(np.median(power[self._band])), 1e-12)
        self._filter = np.maximum(power / typical, 1).astype(np.float32) ** -0.5

        slow = waves[:, : self._band.start] * self._filter[: self._band.start]
        vectors, size, _ = np.linalg.svd(slow, full_matrices=False)
        size = size**2 / (slow.shape[1] * self._filled * typical)
        strong = size > (1 + np.sqrt(self._rows / slow.shape[1])) ** 2
        self._slow_modes = vectors[:, strong], (1 - size[strong, None] ** -0.5)

        rest = modes[:, min(self._rows // 4, 12) :].T @ z
        scatter = uniform_filter1d(divide((rest**2).sum(axis=0), good.sum(axis=0)), 3)
        excess = scatter / np.median(scatter[scatter > 0]) if scatter.any() else scatter
        excess[excess < 1 + 5 * np.sqrt(1.5 / self._rows)] = 1
        return (weight / (typical * excess)).astype(np.float32)

    def _leading(self, z: np.ndarray, freedom: int, count: int | None) -> np.ndarray:
        """The trends of the components above the Marchenko–Pastur edge, or of the first `count`."""
        waves = self._in_band(z)
        size, vectors = (part[..., ::-1] for part in np.linalg.eigh(waves @ waves.T))
        samples = waves.shape[1] * self._filled
        freedom = max(freedom, 0)
        self.eigenvalues = size / samples
        if count is None:
            noise = max(np.median(self.eigenvalues[: max(freedom, 1)]), 1.0)
            edge = self._margin * noise * (1 + np.sqrt(freedom / samples)) ** 2
            count = int(np.count_nonzero(self.eigenvalues > edge))
        return np.ascontiguousarray(vectors[:, : min(count, freedom)])

    def _measure_patterns(self, trends: np.ndarray, z: np.ndarray) -> None:
        """Find where, and on which scales, each pattern stands above the noise."""
        self.trends = trends.astype(np.float32)
        patterns = self.trends.T @ z
        waves = self._waves(patterns)
        flat = self._pixel_values(waves / np.sqrt(self._power(waves)))
        local = gaussian_filter1d(flat**2, 6.0, axis=1)
        seen = self._root.any(axis=0)
        typical = np.median(local[:, seen], axis=1, keepdims=True) if seen.any() else 1.0
        self._by_place = np.maximum(divide(local, _LOCAL * np.asarray(typical, "f4")), 1) ** -0.5
        self._by_scale = 1 / self._power(self._waves(patterns * self._by_place))

    def _pattern_part(self, patterns: np.ndarray) -> np.ndarray:
        """What to take out of (…, component, pixel) so as to divide it by its variance."""
        kept = self._pixel_values(self._waves(patterns * self._by_place) * self._by_scale)
        return patterns - self._by_place * kept

    def _whitened(self, z: np.ndarray) -> np.ndarray:
        waves = self._waves(z) * self._filter
        (vectors, removed), slow = self._slow_modes, waves[..., : self._band.start]
        slow -= vectors @ (removed * (vectors.T @ slow))
        return self._pixel_values(waves)

    def _power(self, waves: np.ndarray) -> np.ndarray:
        """The patterns' power over the noise's: smooth, but for the peaks of regular fringes."""
        power = waves**2 / self._filled
        narrow = uniform_filter1d(power, 7, axis=-1)
        background = 1.2 * np.exp(_smooth_spectrum(np.log(np.maximum(narrow, 0.1))))
        fringe = narrow > _NARROW * np.maximum(background, 1)
        smooth = _smooth_spectrum(np.where(fringe, background, power))
        return np.maximum(np.where(fringe, narrow, smooth), 1).astype(np.float32)

    def _in_band(self, values: np.ndarray) -> np.ndarray:
        return self._waves(values)[..., self._band]

    def _waves(self, values: np.ndarray) -> np.ndarray:
        return fft.dct(values, n=self._length, norm="ortho")

    def _pixel_values(self, waves: np.ndarray) -> np.ndarray:
        return fft.idct(waves, norm="ortho")[..., : self._pixels]


def _smooth_spectrum(power: np.ndarray) -> np.ndarray:
    """A power spectrum averaged over about a third of each frequency, and never too few terms."""
    starts, spread = _smoothing(power.shape[-1])
    return np.add.reduceat(power, starts, axis=-1).astype(np.float32) @ spread


@lru_cache(maxsize=16)
def _smoothing(terms: int) -> tuple[np.ndarray, np.ndarray]:
    """Where each run of terms starts, and the (run, term) matrix that spreads the runs' sums."""
    term = np.arange(terms)
    starts = np.flatnonzero(np.diff((10 * np.log1p(term / 24)).astype(int), prepend=-1))
    counts = np.diff(starts, append=terms)
    means = gaussian_filter1d(np.diag(1 / counts), 3.5)
    return starts, np.array([np.interp(term, starts + counts / 2, run) for run in means], "f4")
