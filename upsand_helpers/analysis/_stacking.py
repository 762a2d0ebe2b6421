"""One order's share of the map: remove the star and the patterns, and stack the lines.

A few faint planets, the probes, pass through every step beside the data.
"""

from dataclasses import dataclass

import numpy as np

from ..doppler import C
from ..series import LineList
from ..settings import Settings
from ..tomography import lsd
from ..tomography._evening import even_out, strong_patterns
from ..tomography.fixed_pattern import noise_ratio, remove_patterns
from ..tomography.noise_model import NoiseModel
from ..tomography.order import Order
from ..tomography.star import StarSpectrum, reflected_light
from ..tomography.starlight import Starlight, remove_starlight, remove_starlight_gently
from ..tomography.template_filter import correlate


@dataclass(frozen=True)
class Share:
    """What one order adds to the map.

    Attributes:
        sums: (data or probe, piece, spectrum, bin), the right-hand sides.
        normal: (spectrum, bin, bin) normal matrices, or (spectrum,) with the template filter.
        exposure: (spectrum,) the sum of the photon weights.
        noise: the order's row of `OrderNoise`.
    """

    sums: np.ndarray
    normal: np.ndarray
    exposure: np.ndarray
    noise: tuple[float, ...]


@dataclass(frozen=True)
class Stacker:
    """All that the orders have in common.

    Each of the `probes`, and the planet to be `set_aside` if any, is a velocity and a flux ratio
    for every spectrum.
    """

    settings: Settings
    lines: LineList
    planet: StarSpectrum
    probes: list[tuple[np.ndarray, np.ndarray]]
    set_aside: tuple[np.ndarray, np.ndarray] | None
    velocity: np.ndarray
    pieces: list[slice]

    @property
    def noise_weighted(self) -> bool:
        """Whether the patterns are weighted down by a `NoiseModel`, or removed as in the paper."""
        components = self.settings.components
        return components is None or (components > 0 and self.settings.search.method == "template")

    def stack(self, order: Order) -> Share:
        """Take one order from normalised spectra to its share of the map."""
        deconvolving = self.settings.search.method == "lsd"
        fit = remove_starlight(order) if deconvolving else remove_starlight_gently(order)
        residual = self._residual(fit)
        if self.noise_weighted and (patterns := strong_patterns(fit, residual)) is not None:
            if not deconvolving:
                fit = remove_starlight_gently(order, patterns=patterns)
            residual = even_out(fit, self._residual(fit))
        cleaned, weight, components = self._clean(fit, residual)
        weighted = [cleaned * weight]
        # A planet bends the components towards itself, so they are found afresh with each probe.
        for velocity, brightness in self.probes:
            left = fit.remove_from(reflected_light(order, self.planet, velocity, brightness))
            with_probe, its_weight, _ = self._clean(fit, residual + left)
            weighted.append(with_probe * its_weight - weighted[0])
        stack = self._deconvolve if deconvolving else self._correlate
        ratios = (noise_ratio(values, fit.weight) for values in (fit.residual, cleaned))
        noise = (float(order.wave.mean()), components, *ratios)
        exposure = fit.weight.sum(axis=1, dtype=float)
        return Share(*stack(order, np.array(weighted), weight), exposure, noise)

    def _residual(self, fit: Starlight) -> np.ndarray:
        if not self.set_aside:
            return fit.residual
        planet = reflected_light(fit.order, self.planet, *self.set_aside)
        return fit.residual - fit.remove_from(planet)

    def _clean(self, fit: Starlight, residual: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
        """The residuals without the patterns, their weights, and the number of patterns."""
        components, cleaning = self.settings.components, self.settings.search.cleaning
        if self.noise_weighted or components is None:
            model = NoiseModel(fit, components=components, cleaning=cleaning, residual=residual)
            return model.cleaned, model.weight, model.trends.shape[1]
        cleaned = remove_patterns(residual, fit.weight, components=components, cleaning=cleaning)
        return cleaned, fit.weight, components

    def _deconvolve(
        self, order: Order, weighted: np.ndarray, weight: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        shape = (len(weight), len(self.velocity))
        sums = np.empty((len(weighted), len(self.pieces), *shape), np.float32)
        normal = np.empty((*shape, shape[1]), np.float32)
        for rows, offset in zip(order.blocks, order.block_offset, strict=True):
            at_rest = order.wave * np.exp(-offset / C)
            matrix = lsd.convolution_matrix(at_rest, self.lines, self.velocity)
            normal[rows] = lsd.normal_matrices(matrix, weight[rows])
            in_block = weighted[:, rows]
            for number, piece in enumerate(self.pieces):
                sums[:, number, rows] = in_block[..., piece] @ matrix[piece]
        return sums, normal

    def _correlate(
        self, order: Order, weighted: np.ndarray, weight: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        sums = -correlate(order, weighted, self.planet, self.velocity, self.pieces)
        return sums, weight @ self.planet.lines[self.planet.index(order.rest_axis - 100)] ** 2
