"""CARMENES, NEID, EXPRES and the EPRV standard: vacuum wavelengths in the observer's frame.

These follow the formats' descriptions and other readers. None has been run on a real file.
"""

from dataclasses import replace

import numpy as np

from ... import InputError
from ...doppler import C
from .._exposure import Exposure
from .._sky import SITES
from .._units import unit_in
from . import header
from .fitsfile import FitsFile


def read_carmenes(file: FitsFile) -> Exposure | None:
    """A CARACAL product of either channel."""
    ours = "CARMENES" in file.text("INSTRUME").upper() or file.text("CARACAL BERV", "CARACAL BJD")
    if not (ours and file.has("SPEC")):
        return None
    if file.path.name.lower().partition(".fits")[0].endswith(("vis_b", "nir_b")):
        raise InputError("It is of fibre B, which sees the sky or a lamp. The star is in fibre A.")
    arrays = (file.image(name) for name in ("WAVE", "SPEC", "SIG"))
    return _exposure(file, "CARMENES", *arrays, site="Calar Alto")


def read_neid(file: FitsFile) -> Exposure | None:
    """The science fibre of a level-1 or level-2 file."""
    if not file.has("SCIFLUX"):
        return None
    # Each order has its own flux-weighted time and correction. The median serves for all.
    berv, bjd = (
        _typical([file.number(f"{key}{order:03d}") for order in range(52, 174)])
        for key in ("SSBRV", "SSBJD")
    )
    arrays = file.image("SCIWAVE"), file.image("SCIFLUX"), _sigma(file.image("SCIVAR"))
    return _exposure(file, "NEID L2", *arrays, site="Kitt Peak", berv=berv, bjd=bjd)


def read_expres(file: FitsFile) -> Exposure | None:
    """The optimal extraction: a table with a row for each order."""
    needed = {"wavelength", "spectrum", "uncertainty"}
    tables = ({name.lower(): hdu.data[name] for name in hdu.columns.names} for hdu in file.tables())
    table = next((table for table in tables if needed <= table.keys()), None)
    if table is None or not ("bary_wavelength" in table or "EXPRES" in header.setup(file).upper()):
        return None
    wave = np.asarray(table["wavelength"], float)
    flux = np.where(table.get("pixel_mask", True), table["spectrum"], np.nan)
    if "bary_wavelength" in table:  # this leaves no doubt about the sign
        berv = C * (_typical(table["bary_wavelength"] / np.where(wave > 0, wave, np.nan)) - 1)
    else:
        berv = C * _typical([hdu.header.get("wtd_single_channel_bc", np.nan) for hdu in file.hdus])
    return _exposure(
        file, "EXPRES", wave, flux, table["uncertainty"], site="Lowell Discovery", berv=berv
    )


def read_eprv(file: FitsFile) -> Exposure | None:
    """Level 2 of the EPRV standard. The orders of all its science traces are kept apart."""
    traces = [f"TRACE{n}" for n in range(1, 10) if file.has(f"TRACE{n}_FLUX")]
    if not traces:
        return None
    science = [trace for trace in traces if file.text(trace).upper().startswith("SCI")]
    if not science and (len(traces) > 1 or file.text(traces[0])):
        raise InputError("None of its traces is marked SCI, so it has no spectrum of a star.")
    science = science or traces

    def stacked(part: str) -> np.ndarray:
        return np.vstack([file.image(f"{trace}_{part}") for trace in science])

    def typical(name: str) -> float:
        """These may be given once, for each order or for each pixel."""
        return _typical(file.image(name)) if file.has(name) and file.hdus[name].size else np.nan

    flux = stacked("FLUX")
    if all(file.has(f"{t}_QUALITY") and file.hdus[f"{t}_QUALITY"].size for t in science):
        flux = np.where(stacked("QUALITY") == 0, flux, np.nan)
    berv = _typical(
        [typical("BARYCORR_KMS")] if file.has("BARYCORR_KMS") else [C * typical("BARYCORR_Z")]
    )
    arrays = stacked("WAVE"), flux, _sigma(stacked("VAR"))
    exposure = _exposure(file, "EPRV L2", *arrays, berv=berv, bjd=typical("BJD_TDB"))
    unit = file.hdus[f"{science[0]}_WAVE"].header.get("BUNIT", "")
    return replace(exposure, unit=unit_in(unit))


def _exposure(
    file: FitsFile,
    format: str,
    wave: np.ndarray,
    flux: np.ndarray,
    error: np.ndarray,
    *,
    site: str = "",
    berv: float = np.nan,
    bjd: float = np.nan,
) -> Exposure:
    seen = header.observation(file)
    seen = replace(
        seen, site=seen.site or SITES.get(site), berv=berv if abs(berv) < 40 else seen.berv
    )
    if np.isfinite(header.full_date(bjd)):
        seen = replace(seen, bjd=bjd, unsure_scale=False, notices=())
    return Exposure(
        format,
        wave,
        flux,
        error,
        medium="vacuum",
        frame="observer",
        assumed=("medium",) if format == "EXPRES" else (),  # other readers disagree on it
        setup=header.setup(file),
        observation=seen,
    )


def _sigma(variance: np.ndarray) -> np.ndarray:
    return np.sqrt(np.where(variance > 0, variance, np.nan))


def _typical(values: np.ndarray | list[float]) -> float:
    """The median of the values that are filled in. Orders without light hold NaN or 0."""
    array = np.asarray(values, float)
    array = array[np.isfinite(array)]
    filled = array[array != 0] if array.any() else array
    return float(np.median(filled)) if filled.size else np.nan
