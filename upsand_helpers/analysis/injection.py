"""Adding a planet to spectra: a faint, shifted copy of the star's own light (Section 5)."""

from dataclasses import replace

import numpy as np

from .. import InputError
from .._parallel import each
from ..albedo import Albedo
from ..tomography.order import usable_orders
from ..tomography.photon_limit import mean_albedo
from ..tomography.star import StarSpectrum, reflected_light
from ._prepare import Prepared


def planet_spectrum(star: StarSpectrum, albedo: Albedo, broadening: float) -> StarSpectrum:
    """The light of a planet whose contrast, averaged like ⟨p⟩, is 1; over the star's continuum."""
    mean = mean_albedo(star, albedo)
    if not mean > 0:
        raise InputError(
            f"The albedo {albedo.label} is 0 wherever there are spectra. Check its wavelengths."
        )
    return replace(star, flux=star.broadened(broadening).flux * albedo(star.wave) / mean)


def add_planet(
    prepared: Prepared, planet: StarSpectrum, velocity: np.ndarray, brightness: np.ndarray
) -> Prepared:
    """Add `planet` at each spectrum's `velocity` (km/s) and flux ratio, before the template.

    It brings no noise of its own, and does not move during a spectrum.
    """
    flux = prepared.spectra.flux.copy()

    def add(index: int) -> None:
        order = prepared.order(index)
        flux[:, index] += order.continuum * reflected_light(order, planet, velocity, brightness)

    list(each(add, usable_orders(prepared.spectra)))
    return replace(prepared, spectra=replace(prepared.spectra, flux=flux))
