"""The star, time and site of an exposure, from the keywords that observatories commonly use."""

import re

import numpy as np

from .._barycentre import DAY, EPOCHS, tdb_minus_utc
from .._exposure import Observation
from .._sky import julian_date
from . import place
from .fitsfile import FitsFile

MJD = 2_400_000.5
_LAMP = r"(comp|arc|cal|th-?ar|flat|bias|zero|dark|lamp|wave)\w*"


def prefixed(*keys: str) -> list[str]:
    """Keywords of the Geneva pipelines, under the prefix of each observatory that uses them."""
    return [f"{prefix} {key}" for key in keys for prefix in ("ESO", "TNG", "OHP")]


def setup(file: FitsFile) -> str:
    """The instrument and its mode."""
    mode = file.text(*prefixed("INS MODE"), "OHP INS FIBER", "SUBSYS", "OBS-MODE")
    return " ".join(dict.fromkeys(filter(None, (file.text("INSTRUME", "INSTRMNT"), mode))))


def product(file: FitsFile) -> str:
    """The kind of product that an ESO pipeline says this is."""
    return file.text(*prefixed("PRO CATG")).upper()


def frame(file: FitsFile) -> str | None:
    """The frame by the standard keyword. The Sun's differs from the barycentre's by 15 m/s."""
    frames = {"TOPO": "observer", "BARY": "barycentric", "HELI": "barycentric"}
    return frames.get(file.text("SPECSYS").upper()[:4])


def observation(file: FitsFile) -> Observation:
    """What the header says. A reader replaces whatever its format keeps elsewhere."""
    duration = file.number("EXPTIME", "EXPOSURE", "OHP CCD UIT", "AEXPTIME", "TEXPTIME", "ITIME")
    utc, notices = _middle(file, duration)
    berv = file.number(*prefixed("QC BERV", "DRS BERV"), "CARACAL BERV", "BERV")
    bjd, sure = _bjd(file)
    if np.isfinite(bjd):
        notices = ()
    return Observation(
        name=_name(file),
        bjd=bjd,
        utc=utc,
        hjd=full_date(file.number("HJD", "HJD_UTC", "HJD-UTC")),
        duration=duration,
        berv=berv if abs(berv) < 40 else np.nan,  # pipelines write 999 and the like for unknown
        target=place.target(file),
        site=place.site(file),
        unsure_scale=not sure,
        lamp=bool(re.fullmatch(_LAMP, file.text("IMAGETYP", "OBSTYPE").lower())),
        notices=notices,
    )


def full_date(jd: float) -> float:
    """`jd` if it is a full Julian date, else NaN: what was cut from a short one is not known."""
    return jd if EPOCHS[0] < jd < EPOCHS[1] else np.nan


def _name(file: FitsFile) -> str:
    # Some pipelines overwrite OBJECT with the kind of product.
    kinds = {file.text("ESO PRO CATG"), file.text(*prefixed("DPR TYPE")), "", "OBJECT", "STAR"}
    keys = ("OBJECT", *prefixed("OBS TARG NAME", "TARG NAME"), "OBJNAME", "TARGNAME")
    return next((name for name in map(file.text, keys) if name not in kinds), "")


def _bjd(file: FitsFile) -> tuple[float, bool]:
    """BJD_TDB, and whether the header makes the time scale clear."""
    # The classic pipeline's BJD is in UTC. The new one changed scale, and says so in the comment.
    for keys, usual, offset in (
        (["BJD_TDB", "BJD-TDB", "BJDTDB"], "TDB", 0),
        ([*prefixed("DRS BJD"), "BJD_UTC", "BJD-UTC"], "UTC", 0),
        ([*prefixed("QC BJD"), "BJD"], None, 0),
        (["CARACAL BJD"], None, 2_400_000),
        (["BARYMJD"], None, MJD),
    ):
        value, comment = file.number(*keys), file.find(*keys)[1].upper()
        bjd = full_date(value if value > EPOCHS[0] else value + offset)
        if np.isfinite(bjd):
            scale = next((name for name in ("TDB", "UTC") if name in comment), usual)
            return bjd + float(tdb_minus_utc(bjd)) if scale == "UTC" else bjd, scale is not None
    return np.nan, True


def _middle(file: FitsFile, duration: float) -> tuple[float, tuple[str, ...]]:
    """JD_UTC at mid-exposure."""

    def mjd(*keys: str) -> float:
        value = file.number(*keys)
        return value if value > EPOCHS[0] else value + MJD

    def first(*dates: float) -> float:
        return next((date for date in dates if np.isfinite(full_date(date))), np.nan)

    date = file.text("DATE-OBS", "OHP OBS DATE START", "DATE-BEG", "DATE-SHT")
    clock = file.text("TIME-OBS", "UTSTART", "UT-START", "UTC-OBS", "UT", "UTC", "UTOPEN")
    start = first(
        # Some headers round MJD-OBS, and others hold only the day in it.
        mjd("MJD-OBS") if mjd("MJD-OBS") % 0.5 else np.nan,
        julian_date(date),
        julian_date(f"{date} {clock}"),
        mjd("MJD-OBS", "MJD-BEG", "OHP OBS MJD", "MJD"),
        file.number("JD_UTC", "JD-OBS"),
    )
    middle = first(
        mjd("MJD-AVG", "MJD-MID"),
        julian_date(file.text("DATE-AVG", "DATE-MID", "MIDPOINT")),
        start + duration / 2 / DAY,
        mjd("TMID"),
        file.number("JD"),  # IRAF's setjd writes the middle
    )
    notices: tuple[str, ...] = ()
    if np.isnan(middle) and np.isfinite(start):
        middle = start
        notices = ("There is no exposure time (EXPTIME), so the start stands for the middle.",)
    lead = {"TAI": -32.184 / DAY, "TT": 0.0, "TDB": 0.0}.get(file.text("TIMESYS").upper())
    return middle if lead is None else middle - float(tdb_minus_utc(middle)) - lead, notices
