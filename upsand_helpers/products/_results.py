"""results.json: the numbers of a search, in strict JSON."""

import json
import platform
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from .. import InputError, __version__
from .._atomic import replacing
from .._text import read_text
from ..analysis import Run, Search
from ..analysis.search import COVERAGE
from ..tomography.significance import LEVELS
from ._format import FORMAT, check_format, stored_file
from ._map_file import write_map
from ._statement import statement

_PACKAGES = ("numpy", "scipy", "astropy", "arve", "matplotlib", "papermill")


def write_products(run: Run) -> None:
    """Write results.json and map.fits into the run's output folder."""
    text = json.dumps(results(run), indent=1, allow_nan=False)
    star = replace(run.settings.star, name=run.reduction().name)  # which may be the headers'
    write_map(Search(run.search().map, replace(run.settings, star=star)), run.out / "map.fits")
    with replacing(run.out / "results.json") as path:
        path.write_text(text + "\n", encoding="utf-8")


def read_results(path: str | Path) -> dict[str, Any]:
    """The content of a results.json, or of the one in a folder, once its format is checked."""
    path = stored_file(path, "results.json")
    try:
        found: dict[str, Any] = json.loads(read_text(path))
        check_format(path, found["format"])
    except InputError:
        raise
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path} is not a whole results.json ({error}). Name one that `upsand search` wrote."
        ) from None
    return found


def results(run: Run) -> dict[str, Any]:
    """The content of results.json, in plain types, with None where a value is undefined."""
    search, reduction = run.search(), run.reduction()
    fit, exposures, m = search.fit, reduction.exposures, search.map
    sensitive = bool(np.isfinite(fit.contrast).any())
    after_starlight, after_patterns = reduction.noise.overall
    found = {
        "format": FORMAT,
        "name": reduction.name,
        "statement": statement(search),
        "sensitive": sensitive,
        "best": _best(search),
        "limit": _limit(search),
        "scan": {
            "kp": search.kp,
            "contrast": fit.contrast,
            "contrast_error": search.trials.error,
            "formal_error": fit.formal_error,
            "photon_limit": search.photon_limit,
            "delta_chi2": fit.delta_chi2,
            "throughput": fit.throughput,
            "upper_limit": search.upper_limit,
        },
        "thresholds": {
            "percentile": np.round(100 * np.array(LEVELS), 6),
            "contrast": search.shuffles.thresholds(),
        },
        "bands": _bands(search),
        "exposures": {
            "file": exposures.file,
            "bjd_tdb": exposures.bjd,
            "phase": run.orbit.phase(exposures.bjd),
            "velocity": exposures.velocity,
        },
        "diagnostics": {
            "noise_after_starlight": after_starlight,
            "noise_after_patterns": after_patterns,
            "components": reduction.noise.components.mean(),
            "line_width": m.line_width,
            "broadening": m.broadening,
            "mean_albedo": m.mean_albedo,
            "core": fit.trail.core,
            "null": search.null,
        },
        "notices": reduction.notices,
        "left_out": reduction.left_out,
        "provenance": {
            "settings": asdict(run.settings),
            "versions": {"upsand": __version__, "python": platform.python_version()}
            | {name: version(name) for name in _PACKAGES},
            "checksums": run.checksums,
            "simulated": run.settings.simulated,
        },
    }
    return _plain(found)


def _best(search: Search) -> dict[str, Any] | None:
    if search.best is None:
        return None
    radius = search.settings.orbit.planet_radius(search.best.contrast, search.map.mean_albedo)
    return asdict(search.best) | {
        "fap_shuffle": search.shuffles.false_alarm(search.best.delta_chi2),
        "photon_limit": np.interp(search.best.kp, search.kp, search.photon_limit),
        "radius": radius,
    }


def _limit(search: Search) -> dict[str, Any]:
    """The weakest of the limits, which holds whatever Kp is."""
    orbit, limits = search.settings.orbit, search.upper_limit
    limit = np.fmax.reduce(limits)
    return {
        "coverage": COVERAGE,
        "kp": search.kp[np.nanargmax(limits)] if np.isfinite(limit) else None,
        "contrast": limit,
        "radius": orbit.planet_radius(limit, search.map.mean_albedo),
        "albedo": limit / orbit.contrast(search.settings.planet.radius, 1.0),
    }


def _bands(search: Search) -> dict[str, Any] | None:
    if search.best is None:
        return None
    edges, contrast, error = search.bands()
    column = int(np.searchsorted(search.kp, search.best.kp))
    return {
        "kp": search.best.kp,
        "wave_min": edges[:-1],
        "wave_max": edges[1:],
        "contrast": contrast[:, column],
        "contrast_error": error[:, column],
    }


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value
