"""Where the telescope stood and where it pointed, from the keywords of a FITS header."""

import re

import erfa
import numpy as np

from .._sky import SITES, Site, direction, sexagesimal, site_named
from .fitsfile import FitsFile

_TELESCOPES = ("ESO TEL", *(f"ESO TEL{n}" for n in "1234"), "TNG TEL", "CAHA TEL", "OHP")


def target(file: FitsFile) -> tuple[float, float] | None:
    """The star's J2000 position in degrees: the catalogue's if given, else the telescope's."""
    for telescope in _TELESCOPES:
        ra, dec = (_packed(file, f"{telescope} TARG {key}") for key in ("ALPHA", "DELTA"))
        if 0 < ra <= 24 and abs(dec) <= 90:
            equinox = file.number(f"{telescope} TARG EQUINOX")
            return _at_j2000(15 * ra, dec, equinox)
    for ra_key, dec_key in (
        ("RA", "DEC"),
        ("OBJCTRA", "OBJCTDEC"),
        ("QRA", "QDEC"),
        ("CRA1", "CDEC1"),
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


def site(file: FitsFile) -> Site | None:
    """The observatory, by its coordinates or its name."""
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
        if named := site_named(file.text(key)):
            return named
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
