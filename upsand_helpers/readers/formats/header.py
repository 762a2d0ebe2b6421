"""The star, time and site of an exposure, from the keywords that observatories commonly use."""

import re

import erfa
import numpy as np

from ..barycentre import DAY, EPOCHS, tdb_minus_utc
from ..exposure import Observation
from ..sky import SITES, Site, direction, julian_date, sexagesimal, site_named
from .fitsfile import FitsFile

MJD = 2_400_000.5
_LAMP = r"(comp|arc|th-?ar|flat|bias|zero|dark|lamp|wave)\w*"
_TELESCOPES = ("ESO TEL", *(f"ESO TEL{n}" for n in "1234"), "TNG TEL", "OHP")


def prefixed(*keys: str) -> list[str]:
    """Keywords of the Geneva pipelines, under the prefix of each observatory that uses them."""
    return [f"{prefix} {key}" for key in keys for prefix in ("ESO", "TNG", "OHP")]


def setup(file: FitsFile) -> str:
    """The instrument and its mode."""
    mode = file.text(*prefixed("INS MODE"), "OHP INS FIBER", "SUBSYS", "OBS-MODE")
    return " ".join(dict.fromkeys(filter(None, (file.text("INSTRUME", "INSTRMNT"), mode))))


def frame(file: FitsFile) -> str | None:
    """The frame by the standard keyword. The Sun's differs from the barycentre's by 15 m/s."""
    frames = {"TOPO": "observer", "BARY": "barycentric", "HELI": "barycentric"}
    return frames.get(file.text("SPECSYS").upper()[:4])


def observation(file: FitsFile) -> Observation:
    """What the header says. A reader replaces whatever its format keeps elsewhere."""
    duration = file.number("EXPTIME", "EXPOSURE", "OHP CCD UIT", "AEXPTIME", "TEXPTIME", "ITIME")
    utc, notices = _middle(file, duration)
    berv = file.number(*prefixed("QC BERV", "DRS BERV"), "CARACAL BERV", "BERV")
    bjd = _bjd(file)
    if np.isfinite(bjd):
        notices = ()
    return Observation(
        name=_name(file),
        bjd=bjd,
        utc=utc,
        hjd=full_date(file.number("HJD", "HJD_UTC", "HJD-UTC")),
        duration=duration,
        berv=berv if abs(berv) < 40 else np.nan,  # pipelines write 999 and the like for unknown
        target=_target(file),
        site=_site(file),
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


def _bjd(file: FitsFile) -> float:
    # The classic pipeline's BJD is in UTC. The new one changed scale, and says so in the comment.
    for keys, in_utc in (
        (["BJD_TDB", "BJD-TDB", "BJDTDB"], False),
        (prefixed("QC BJD"), False),
        ([*prefixed("DRS BJD"), "BJD_UTC", "BJD-UTC"], True),
        (["BJD"], False),
    ):
        bjd, comment = full_date(file.number(*keys)), file.find(*keys)[1].upper()
        if np.isfinite(bjd):
            in_utc = "TDB" not in comment and (in_utc or "UTC" in comment)
            return bjd + float(tdb_minus_utc(bjd)) if in_utc else bjd
    return np.nan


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


def _target(file: FitsFile) -> tuple[float, float] | None:
    for telescope in _TELESCOPES:
        ra, dec = (_packed(file, f"{telescope} TARG {key}") for key in ("ALPHA", "DELTA"))
        if 0 < ra <= 24 and abs(dec) <= 90:
            equinox = file.number(f"{telescope} TARG EQUINOX")
            return _at_j2000(15 * ra, dec, equinox)
    for ra_key, dec_key in (
        ("RA", "DEC"),
        ("OBJCTRA", "OBJCTDEC"),
        ("QRA", "QDEC"),
        ("RA_DEG", "DEC_DEG"),
    ):
        ra, dec, comment = file.number(ra_key), file.number(dec_key), file.find(ra_key)[1].lower()
        if np.isnan(ra):
            ra = 15 * sexagesimal(file.text(ra_key))
        elif "radian" in comment:
            ra, dec = np.degrees([ra, dec])
        elif re.search(r"hour|\bhrs?\b|\[h\]", comment) and ra <= 24:
            ra *= 15
        if np.isnan(dec):
            dec = sexagesimal(file.text(dec_key))
        if 0 <= ra <= 360 and abs(dec) <= 90 and (ra or dec):
            return _at_j2000(ra, dec, file.number("EQUINOX", "EPOCH"))
    return None


def _packed(file: FitsFile, key: str) -> float:
    """An angle written as text, or as the number ±DDMMSS.S."""
    value = file.number(key)
    if np.isnan(value):
        return sexagesimal(file.text(key))
    size = abs(value)
    return float(np.sign(value) * (size // 1e4 + size // 100 % 100 / 60 + size % 100 / 3600))


def _at_j2000(ra: float, dec: float, equinox: float) -> tuple[float, float]:
    if 1800 < equinox < 2200 and equinox != 2000:
        precession = erfa.pmat76(*erfa.epj2jd(equinox))
        ra, dec = np.degrees(erfa.c2s(precession.T @ direction((ra, dec))))
    return float(ra % 360), float(dec)


def _site(file: FitsFile) -> Site | None:
    east_positive = [(f"{t} GEOLON", f"{t} GEOLAT", f"{t} GEOELEV") for t in _TELESCOPES]
    east_positive += [("OBSGEO-L", "OBSGEO-B", "OBSGEO-H")]
    for keys in east_positive:
        longitude, latitude = (sexagesimal(file.text(key)) for key in keys[:2])
        if abs(longitude) <= 360 and abs(latitude) <= 90:
            return longitude, latitude, file.number(keys[2], default=0)
    xyz = [file.number(f"OBSGEO-{axis}") for axis in "XYZ"]
    if 6.3e6 < np.linalg.norm(xyz) < 6.4e6:
        longitude, latitude, height = erfa.gc2gd(erfa.WGS84, xyz)
        return float(np.degrees(longitude)), float(np.degrees(latitude)), float(height)
    for key in ("OBSERVAT", "SITENAME", "SITE", "TELESCOP"):
        if site := site_named(file.text(key)):
            return site
    # Other keywords count longitude east or west as they please. Without an E or a W they serve
    # only to pick out an observatory that we know.
    text = file.text("GEOLON", "SITELONG", "LONGITUD", "LONG-OBS", "OBS-LONG", "OBSLON")
    longitude = sexagesimal(text)
    latitude = sexagesimal(
        file.text("GEOLAT", "SITELAT", "LATITUDE", "LAT-OBS", "OBS-LAT", "OBSLAT")
    )
    if text.endswith(("E", "W")) and np.isfinite(longitude + latitude):
        return longitude, latitude, 0.0
    size = abs((longitude + 180) % 360 - 180)
    near = (s for s in SITES.values() if np.hypot(abs(s[0]) - size, s[1] - latitude) < 0.1)
    return next(near, None)
