"""Finding the strong patterns, and making each the same in every block.

Two things make it differ when the star moves across the detector. The pattern multiplies the
starlight, so it is weaker wherever a block has one of the star's lines. And the fit of the
starlight takes a different bite out of it in each block. The difference would pass for a second
pattern, and cost as much signal to remove as the first.
"""

import numpy as np

from ._curves import divide
from .noise_model import NoiseModel
from .starlight import Starlight

_STRONG = 5.0  # times the noise's largest eigenvalue: weaker patterns differ by less than the noise
_ROUNDS = 4  # further rounds lower the error by under 0.5 %


def strong_patterns(fit: Starlight, residual: np.ndarray) -> np.ndarray | None:
    """(exposure, pixel) the strong patterns, with their share of the template; None if none."""
    if len(fit.order.blocks) == 1:
        return None
    model = NoiseModel(fit, residual=residual, margin=_STRONG)
    return model.patterns(residual)[0] if model.trends.size else None


def even_out(fit: Starlight, residual: np.ndarray) -> np.ndarray:
    """(exposure, pixel) residuals in which each strong pattern is a product of time and place."""
    if len(fit.order.blocks) == 1:
        return residual
    model = NoiseModel(fit, residual=residual, margin=_STRONG)
    if not model.trends.size:
        return residual
    size = np.sqrt(model.weight) * fit.order.spread(fit.template)
    product = size.sum(axis=1, keepdims=True) * divide(size.sum(axis=0), size.sum())
    unevenness = np.clip(divide(size - product, product), -1, 1)
    even = residual
    for _ in range(_ROUNDS):
        patterns, in_template = model.patterns(even)
        excess = unevenness * patterns
        even = residual - excess + fit.fitted(patterns + excess + in_template)
    return even
