"""The explorer's numbers, and the words for them."""

from dataclasses import dataclass, replace

import numpy as np

from ...analysis.search import COVERAGE, DETECTION
from ...tomography.significance import Trials
from .choices import Choices
from .model import View


@dataclass(frozen=True)
class Reading:
    """The fit at the trial Kp. What is undefined is NaN.

    Attributes:
        kp: km/s.
        contrast: ε₀.
        contrast_error: 1σ from the trials.
        delta_chi2: by the formal errors.
        fap: the chance that noise peaks as high at any Kp; 1 if the contrast is negative.
        upper_limit: on ε₀, with 95 % coverage.
        radius: in Jupiter radii, for the chosen albedo.
        inclination: degrees.
        mass: in Jupiter masses, if star.reflex is known.
    """

    kp: float
    contrast: float
    contrast_error: float
    delta_chi2: float
    fap: float
    upper_limit: float
    radius: float
    inclination: float
    mass: float


def read(view: View) -> Reading:
    """Take the numbers from a view."""
    scan, at = view.scan, view.index
    orbit, kp, contrast = scan.settings.orbit, scan.kp[at], scan.fit.contrast[at]
    gain, trials = float(scan.fit.delta_chi2[at]), scan.trials
    here = Trials(trials.contrast[:, [at]], trials.delta_chi2[:, [at]])
    return Reading(
        kp=float(kp),
        contrast=float(contrast),
        contrast_error=float(scan.error[at]),
        delta_chi2=gain,
        fap=trials.false_alarm(gain) if contrast > 0 else 1.0 if contrast <= 0 else np.nan,
        upper_limit=float(here.upper_limit(contrast, COVERAGE)[0]),
        radius=float(orbit.planet_radius(contrast, scan.map.mean_albedo)),
        inclination=float(np.degrees(np.arcsin(orbit.sin_i(kp)))) if kp <= orbit.speed else np.nan,
        mass=float(orbit.planet_mass(kp, scan.settings.star.reflex or np.nan)),
    )


def tiles(view: View) -> list[tuple[str, str]]:
    """The readout: each a headline, and a line of detail."""
    r, scan = read(view), view.scan
    orbit = "faster than edge-on" if np.isnan(r.inclination) else f"i = {r.inclination:.0f}°"
    mass = "" if np.isnan(r.mass) else f", {r.mass:.2f} Jupiter masses"
    trial = (f"Kp = {r.kp:g} km/s", orbit + mass)
    if np.isnan(r.contrast):
        return [trial, ("No sensitivity", _why_blind(view))]
    snr = r.contrast / r.contrast_error
    digits = max(1 - int(np.floor(np.log10(1e6 * r.contrast_error))), 0)
    contrast = (
        f"Contrast {1e6 * r.contrast:.{digits}f} ± {1e6 * r.contrast_error:.{digits}f} ppm",
        f"{snr:.1f}σ at this Kp; Δχ² = {r.delta_chi2:.1f}",
    )
    albedo = f"if the albedo is {scan.map.mean_albedo:.2g}"
    if r.fap < DETECTION:
        radius = (f"Radius {r.radius:.2f} ± {r.radius / snr / 2:.2f} RJup", albedo)
    else:
        limit = scan.settings.orbit.planet_radius(r.upper_limit, scan.map.mean_albedo)
        radius = (f"Radius below {limit:.2f} RJup", f"{COVERAGE:.0%} limit, {albedo}")
    bound = "< " * (r.fap < 1.5 / (len(scan.trials.contrast) + 1))
    verdict = (
        "Significant" if r.fap < DETECTION else "Not significant",
        f"false-alarm probability {bound}{r.fap:.2g}" if snr > 0 else "the contrast is negative",
    )
    return [trial, (_minus(contrast[0]), _minus(contrast[1])), radius, verdict]


def caveats(view: View, start: Choices) -> list[str]:
    """What the numbers do not allow for."""
    chosen, said = view.choices, []
    if view.added:
        said.append(
            f"Added: {1e6 * view.added[1]:.3g} ppm at Kp = {view.added[0]:.0f} km/s. This planet "
            "is the filter's own model, put into the map; one put into the spectra by [inject] "
            "also has blends and side lobes, and can bend the template and the components."
        )
    elif chosen.radius:
        said.append("No planet was added: this map is not sensitive to it.")
    if chosen.albedo != start.albedo:
        said.append("This albedo only reweights pieces of the saved map.")
    tuning = ("epoch", "line_width", "core", "phase_function", "albedo", "nights")
    if replace(start, **{name: getattr(chosen, name) for name in tuning}) != start:
        said.append("The false-alarm probability allows for trying every Kp, but nothing else.")
    return said


def label(view: View) -> str:
    """What is artificial about the view."""
    saved = view.scan.settings.label
    return f"{saved or 'Real spectra'}; planet added to the map" if view.added else saved


def _why_blind(view: View) -> str:
    if view.scan.night_side:
        return "every spectrum was taken on the planet's night side"
    if not view.choices.nights:
        return "every night is left out"
    return "this trail lies in the core that is ignored, or hardly moves"


def _minus(text: str) -> str:
    return text.replace("-", "−")
