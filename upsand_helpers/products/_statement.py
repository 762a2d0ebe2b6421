"""The result of a search, in plain words."""

import numpy as np

from ..analysis.search import COVERAGE, DETECTION, Peak, Search


def statement(search: Search) -> str:
    """What was found, or what can be ruled out, or why nothing can be said."""
    label = f"{search.settings.label}. " if search.settings.label else ""
    seen = np.isfinite(search.fit.contrast)
    if search.night_side:
        return (
            f"{label}No sensitivity: every spectrum was taken on the planet's night side, so there "
            "is no reflected light to find and no limit is given. Check planet.t0 and "
            "planet.period if you expected otherwise."
        )
    if not seen.any():
        return (
            f"{label}No sensitivity: in these spectra the planet's lines either lie on the star's "
            "or hardly move, so no limit is given. Spectra at other phases are needed."
        )
    best, kp = search.best, search.kp[seen]
    if best and best.fap < DETECTION:
        found = f"Detection: {_peak(best)}.{_size(search, best)}{_doubts(search, best, kp)}"
    else:
        strongest = f"The strongest peak is {_peak(best)}." if best else "No peak is positive."
        found = f"No detection. {strongest} {_limits(search, seen)}"
    if not seen.all():
        found += f" Only Kp from {kp[0]:g} to {kp[-1]:g} km/s could be searched."
    if best and 1 / (search.settings.search.trials + 1) >= DETECTION:
        found += " With so few trials nothing can count as a detection: raise search.trials."
    return label + found


def _peak(peak: Peak) -> str:
    chance = f"{'below' if peak.fap_is_bound else 'of'} {peak.fap:.2g}"
    return (
        f"a contrast of {peak.contrast:.2e} ± {peak.contrast_error:.1e} at Kp = {peak.kp:g} km/s, "
        f"with a false-alarm probability {chance}"
    )


def _size(search: Search, peak: Peak) -> str:
    albedo = search.map.mean_albedo
    radius = search.settings.orbit.planet_radius(peak.contrast, albedo)
    return f" If the albedo is {albedo:.2f}, the radius is {radius:.2f} Jupiter radii."


def _doubts(search: Search, peak: Peak, searched: np.ndarray) -> str:
    doubts = ""
    if (shuffled := search.shuffles.false_alarm(peak.delta_chi2)) >= DETECTION:
        doubts += f" Treat it with caution: the paper's shuffles put that chance at {shuffled:.2g}."
    if peak.kp in searched[[0, -1]]:
        doubts += " It lies at the end of the scan, and may be the flank of something else."
    # There the trail runs beside the star's residuals: see docs/validation.md.
    if search.map.method == "lsd" and peak.kp < search.settings.orbit.speed / 2:
        doubts += (
            " At so low a Kp this method can understate its errors: check the peak with "
            'search.method = "template".'
        )
    return doubts


def _limits(search: Search, seen: np.ndarray) -> str:
    limit, kp = search.upper_limit[seen], search.kp[seen]
    albedo = search.map.mean_albedo
    radius = search.settings.orbit.planet_radius(limit.max(), albedo)
    edge_on = np.abs(kp - search.settings.orbit.speed).argmin()
    return (
        f"With {COVERAGE:.0%} confidence the contrast is below {limit.max():.1e} at every Kp "
        f"searched ({radius:.2f} Jupiter radii if the albedo is {albedo:.2f}), and below "
        f"{limit[edge_on]:.1e} if Kp is {kp[edge_on]:g} km/s."
    )
