"""The heavy half of a search: from prepared spectra to a map, and what was seen on the way."""

from dataclasses import dataclass

import numpy as np

from .. import InputError
from ..albedo import Albedo
from ..series import LineList
from ..settings import Settings
from ..tomography.photon_limit import line_information
from ..tomography.star import STEP
from ..tomography.star_profile import StarProfile, fit_gaussian, star_profile
from ..tomography.velocity_map import VelocityMap
from .frames import mend_lines
from .mapping import OrderNoise, make_map
from .prepare import Exposures, Prepared


@dataclass(frozen=True)
class Reduction:
    """A map and its story.

    Attributes:
        map: the velocity–phase map.
        noise: the residuals of each order against the photon noise.
        profile: the star's own, with velocities from its mean. Empty if no line list matched.
        exposures: the single exposures, with the star's velocity in each.
        name: the star's.
        notices: what the user should know.
        left_out: for each file or exposure that was not used, the reason.
    """

    map: VelocityMap
    noise: OrderNoise
    profile: StarProfile
    exposures: Exposures
    name: str
    notices: tuple[str, ...]
    left_out: dict[str, str]


def reduce(prepared: Prepared, settings: Settings, albedo: Albedo, lines: LineList) -> Reduction:
    """Check the line list against the star, and make the map."""
    spectra = prepared.spectra
    try:
        lines = mend_lines(prepared.star, lines, prepared.located)
        profile = star_profile(prepared.star, lines)
        notices = lines.notices
    except InputError as error:
        if settings.search.method == "lsd":
            raise
        profile = _profile_without_lines(prepared)
        notices = (f"The template method went on without a line list. {error}",)
    found, noise = make_map(prepared, settings, albedo, lines.shifted(profile.centre), profile)
    name = settings.star.name or spectra.name
    notices = (*spectra.notices, *notices)
    return Reduction(found, noise, profile, prepared.exposures, name, notices, spectra.left_out)


def _profile_without_lines(prepared: Prepared) -> StarProfile:
    """The width of the star's lines alone, from the spectrum's autocorrelation."""
    correlation = line_information(prepared.star)[1]
    lags = (np.arange(len(correlation)) - len(correlation) // 2) * STEP
    width = fit_gaussian(lags, -correlation)[1] / 2**0.5
    return StarProfile(np.empty(0), np.empty(0), 0.0, width, 0.0)
