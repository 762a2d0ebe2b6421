"""Light-travel times and velocities relative to the barycentre of the solar system.

ERFA's built-in ephemeris needs no network and no tables of the Earth's rotation. Leaving those and
the relativistic terms (a steady 4.6 m/s) out is good to 10 ms and 5 m/s.
"""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..doppler import C
from ._sky import direction

DAY = 86400.0
EPOCHS = (2_415_000, 2_500_000)
"""The Julian dates that can be meant."""


class Corrections(NamedTuple):
    """What the observer's place and motion add.

    Attributes:
        to_bjd: days from JD_UTC to BJD_TDB.
        to_hjd: days from JD_UTC to HJD_UTC.
        berv: km/s towards the star.
        altitude: of the star, degrees.
    """

    to_bjd: np.ndarray
    to_hjd: np.ndarray
    berv: np.ndarray
    altitude: np.ndarray


def tdb_minus_utc(jd: ArrayLike) -> np.ndarray:
    """In days: the leap seconds and 32.184 s. NaN stays NaN."""
    import erfa

    known = np.isfinite(jd)
    with warnings.catch_warnings(action="ignore", category=erfa.ErfaWarning):  # "dubious year"
        leap = erfa.dat(*erfa.jd2cal(np.where(known, np.clip(jd, *EPOCHS), EPOCHS[0]), 0.0))
    return np.where(known, (leap + 32.184) / DAY, np.nan)


def corrections(utc: np.ndarray, target: np.ndarray, site: np.ndarray) -> Corrections:
    """The corrections at (n,) JD_UTC for (n, 2) targets and (n, 3) sites, as in `Observation`.

    A site of NaN stands for the centre of the Earth.
    """
    import erfa

    scale = tdb_minus_utc(utc)
    with warnings.catch_warnings(action="ignore", category=erfa.ErfaWarning):
        from_sun, from_barycentre = erfa.epv00(utc, scale)
    longitude, latitude, height = np.nan_to_num(site).T
    spin = erfa.pvtob(*np.radians([longitude, latitude]), height, 0, 0, 0, erfa.era00(utc, 0.0))
    spin = erfa.trxpv(erfa.c2i00b(utc, scale), spin)
    on_earth = np.isfinite(site[:, 0])
    star = direction(target)

    def along(vector: np.ndarray) -> np.ndarray:
        return np.sum(vector * star, axis=-1)

    au = erfa.DAU / 1000
    return Corrections(
        to_bjd=scale
        + along(from_barycentre["p"] * au + on_earth[:, None] * spin["p"] / 1000) / C / DAY,
        to_hjd=along(from_sun["p"]) * au / C / DAY,
        berv=along(from_barycentre["v"]) * au / DAY + on_earth * along(spin["v"]) / 1000,
        altitude=np.where(on_earth, 90 - np.degrees(erfa.sepp(spin["p"], star)), np.nan),
    )
