"""Measure the sensitivity and the honesty of both methods. docs/validation.md holds the figures.

    python benchmarks/validate.py null [DRAWS]         small simulations: false alarms and coverage
    python benchmarks/validate.py simulation [DRAWS]   full simulations: error over photon limit
    python benchmarks/validate.py alpha-cen [DRAWS]    the same on real spectra, from $UPSAND_DATA

Everything is seeded. Simulated planets enter with the starlight, made from the true spectrum, and
the planet in α Cen B is a shifted copy of each exposure: neither is the calibration's own model.
"""

import os
import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from upsand_helpers import readers
from upsand_helpers.analysis import Search
from upsand_helpers.analysis.prepare import Prepared, prepare
from upsand_helpers.analysis.reduction import reduce
from upsand_helpers.doppler import C
from upsand_helpers.settings import load_settings
from upsand_helpers.simulation import Planet, simulate
from upsand_helpers.tomography.matched_filter import planet_track

METHODS = ("lsd", "template")
KP = 137.0


def search(prepared: Prepared, method: str, given: dict | None = None) -> Search:
    settings = load_settings(
        None, {"search.method": method, "search.prior": "uniform"} | (given or {})
    )
    albedo, lines = readers.read_albedo("grey"), readers.read_lines(settings.data)
    return Search(reduce(prepared, settings, albedo, lines).map, settings)


def simulated(seed: int, size: str, contrast: float = 0.0) -> Prepared:
    planet = Planet(KP, contrast) if contrast else None
    rng = np.random.default_rng([2002, seed])
    return prepare(simulate(rng, load_settings().orbit, size=size, planet=planet), group=4)


def false_trails(found: Search) -> np.ndarray:
    """(trail, kp) contrasts with the map mirrored in velocity or not, and displaced a little."""
    data, step = found.map.data, found.map.velocity[1] - found.map.velocity[0]
    moves = [round(velocity / step) for velocity in (-12, 0, 12)]
    maps = [np.roll(side, move, axis=1) for side in (data, data[:, ::-1]) for move in moves]
    return found.fit.measure(np.array(maps))


def note_scatter(notes: dict, method: str, found: Search, chosen: np.ndarray) -> None:
    """Record the mean squares from which the scatter, the quoted error and the limit compare."""
    limit = found.photon_limit[chosen]
    notes[method, "scatter / photon limit"].append(
        np.mean((false_trails(found)[:, chosen] / limit) ** 2)
    )
    notes[method, "quoted error / photon limit"].append(
        np.mean((found.trials.error[chosen] / limit) ** 2)
    )
    notes[method, "shuffle error / photon limit"].append(
        np.mean((found.shuffles.error[chosen] / limit) ** 2)
    )


def null(draws: int = 400) -> dict:
    notes, contrast = defaultdict(list), 1e-4
    for seed in range(draws):
        empty = simulated(seed, "small")
        hiding = simulated(seed, "small", contrast) if seed % 2 == 0 else None
        for method in METHODS:
            without = search(empty, method)
            added = search(hiding, method) if hiding else None
            at = np.searchsorted(without.kp, KP)
            peak = without.best.delta_chi2 if without.best else 0.0
            for name, trials in (("flip", "trials"), ("shuffle", "shuffles")):
                chance = getattr(without, trials).false_alarm(peak)
                sigmas = without.fit.contrast / getattr(without, trials).error
                notes[method, f"{name}: FAP below 0.05"].append(chance < 0.05)
                notes[method, f"{name}: FAP below 0.01"].append(chance < 0.01)
                notes[method, f"{name}: scatter / quoted error"].append(np.mean(sigmas**2))
                if added:
                    own = getattr(added, trials)
                    covered = own.upper_limit(added.fit.contrast)[at] >= contrast
                    swelling = own.error[at] / getattr(without, trials).error[at]
                    notes[method, f"{name}: 95 % limit covers"].append(covered)
                    notes[method, f"{name}: error with planet / without"].append(swelling**2)
            if added:
                back = added.fit.contrast[at] - without.fit.contrast[at]
                notes[method, "fraction that comes back"].append(back / contrast)
    return notes


def simulation(draws: int = 24) -> dict:
    notes, contrast = defaultdict(list), 1.08e-4
    for seed in range(draws):
        empty = simulated(seed, "full")
        hiding = simulated(seed, "full", contrast) if seed % 8 == 0 else None
        for method in METHODS:
            without = search(empty, method)
            note_scatter(notes, method, without, without.kp >= 110)
            at = np.searchsorted(without.kp, KP)
            notes[method, "photon limit at Kp = 137, in ppm"].append(1e6 * without.photon_limit[at])
            if hiding:
                back = search(hiding, method).fit.contrast[at] - without.fit.contrast[at]
                notes[method, "fraction that comes back"].append(back / contrast)
    return notes


def alpha_cen(draws: int = 12) -> dict:
    given = {"data.spectra": Path(os.environ["UPSAND_DATA"]) / "alpha_cen_b", "data.lines": "K2"}
    given |= {"star.mass": 0.91, "planet.period": 3.7, "planet.t0": 2456010.47}
    settings = load_settings(None, given)
    spectra, notes, contrast = readers.read_spectra(settings.data), defaultdict(list), 2e-4
    flux = spectra.flux.copy()
    for row, v, g in zip(
        flux, *planet_track(settings.orbit, "venus", spectra.bjd, 120), strict=True
    ):
        seen = np.isfinite(row)
        row += contrast * g * np.interp(spectra.wave / (1 + v / C), spectra.wave[seen], row[seen])
    empty, hiding = prepare(spectra), prepare(replace(spectra, flux=flux))

    ephemerides, rng = [given], np.random.default_rng(2002)
    while len(ephemerides) < draws:  # any that keeps the planet lit, and clear of the star's lines
        trial = given | {
            "planet.period": rng.uniform(2.5, 5),
            "planet.t0": rng.uniform(2456010, 2456015),
        }
        from_eclipse = np.abs(load_settings(None, trial).orbit.phase(spectra.bjd) - 0.5)
        if np.all((from_eclipse > 0.07) & (from_eclipse < 0.22)):
            ephemerides.append(trial)
    for method in METHODS:
        for ephemeris in ephemerides:
            without = search(empty, method, ephemeris)
            note_scatter(notes, method, without, without.kp >= 0.7 * without.settings.orbit.speed)
            notes[method, "FAP below 0.05"].append(bool(without.best and without.best.fap < 0.05))
            if ephemeris is given:
                at = np.searchsorted(without.kp, 120)
                back = search(hiding, method, given).fit.contrast[at] - without.fit.contrast[at]
                notes[method, "fraction that comes back"].append(back / contrast)
                notes[method, "photon limit at Kp = 120, in ppm"].append(
                    1e6 * without.photon_limit[at]
                )
    return notes


def summary(notes: dict) -> dict:
    """Each figure and its standard error. Ratios were noted as squares, and are given as rms."""
    figures = {}
    for (method, name), values in sorted(notes.items()):
        mean = np.mean(values)
        error = np.std(values, ddof=1) / len(values) ** 0.5 if len(values) > 1 else np.nan
        figures[method, name] = (
            (mean**0.5, error / 2 / mean**0.5) if " / " in name else (mean, error)
        )
    return figures


if __name__ == "__main__":
    parts = {"null": null, "simulation": simulation, "alpha-cen": alpha_cen}
    if len(sys.argv) < 2 or sys.argv[1] not in parts:
        sys.exit(__doc__)
    for (method, name), (value, error) in summary(
        parts[sys.argv[1]](*map(int, sys.argv[2:]))
    ).items():
        print(f"{method:9}{name:40}{value:8.3f} ± {error:.3f}")
