"""One order's share of the map: remove the star and the patterns, and stack the lines.

A few faint planets, the probes, pass through every step beside the data.
"""

from dataclasses import dataclass

import numpy as np

from ..doppler import C
from ..series import LineList
from ..settings import Settings
from ..tomography import lsd
from ..tomography.fixed_pattern import noise_ratio, remove_patterns
from ..tomography.noise_model import NoiseModel
from ..tomography.order import Order
from ..tomography.star import StarSpectrum, reflected_light
from ..tomography.starlight import Starlight, remove_starlight
from ..tomography.template_filter import correlate

_HALO = 9.0  # km/s: changes of the instrument's profile reach this far, well inside the core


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
    """All that the orders have in common. `probes` holds each one's velocities and flux ratios."""

    settings: Settings
    lines: LineList
    planet: StarSpectrum
    probes: list[tuple[np.ndarray, np.ndarray]]
    velocity: np.ndarray
    pieces: list[slice]

    @property
    def noise_weighted(self) -> bool:
        """Whether the patterns are weighted down by a `NoiseModel`, or removed as in the paper."""
        return self.settings.search.method == "template" or self.settings.components is None

    def stack(self, order: Order) -> Share:
        """Take one order from normalised spectra to its share of the map."""
        deconvolving = self.settings.search.method == "lsd"
        if deconvolving:
            fit = remove_starlight(order)
        else:
            fit = remove_starlight(order, knots=order.continuum_knots, halo=_HALO)
        left = [fit.remove_from(reflected_light(order, self.planet, *p)) for p in self.probes]
        cleaned, weight, components = self._clean(fit, np.array([fit.residual, *left]))
        ratios = (noise_ratio(values, fit.weight) for values in (fit.residual, cleaned[0]))
        noise = (float(order.wave.mean()), components, *ratios)
        cleaned *= weight
        sums, normal = (self._deconvolve if deconvolving else self._correlate)(
            order, cleaned, weight
        )
        return Share(sums, normal, fit.weight.sum(axis=1, dtype=float), noise)

    def _clean(self, fit: Starlight, residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
        """The data and the probes without the patterns, their weights, and the patterns' count."""
        components, cleaning = self.settings.components, self.settings.search.cleaning
        if self.noise_weighted or components is None:
            model = NoiseModel(fit, components=components, cleaning=cleaning)
            return model.clean(residuals), model.weight, model.trends.shape[1]
        # A planet bends the components towards itself, so they are found afresh with each probe.
        residuals[1:] += residuals[0]
        cleaned = remove_patterns(residuals, fit.weight, components=components, cleaning=cleaning)
        cleaned[1:] -= cleaned[0]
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
