"""When the paper's spectra were taken (Table 2), and how the telescope was moving then."""

from dataclasses import dataclass
from datetime import datetime

import erfa
import numpy as np

from ..doppler import C
from ..orbit import AU, DAY, Orbit

# The UTC of each night's first and last group of four exposures, and the number of groups.
# The paper's source prints the year as 2001, but only 2000 gives its phases.
JOURNAL = (
    ("2000-10-09T22:27:51", "2000-10-10T06:20:26", 18),
    ("2000-11-06T19:43:04", "2000-11-07T04:27:15", 16),
    ("2000-11-07T19:25:48", "2000-11-08T04:29:30", 15),
)
_RA, _DEC = np.radians([24.19934, 41.40546])  # υ And
_LONGITUDE, _LATITUDE = np.radians([-17.8816, 28.7606])  # the William Herschel Telescope
_EQUATOR_SPEED = 0.4651  # km/s
_TDB_MINUS_UTC = 64.184 / DAY  # in 2000


@dataclass(frozen=True)
class Schedule:
    """For each exposure: BJD_TDB, barycentric correction (km/s), airmass and night (from 0)."""

    bjd: np.ndarray
    berv: np.ndarray
    airmass: np.ndarray
    night: np.ndarray

    def moved_to(self, phases: tuple[float, ...], orbit: Orbit) -> "Schedule":
        """The same nights on other dates, so that their middles fall at the given phases."""
        bjd, earliest = self.bjd.copy(), self.bjd[0]
        for night, phase in enumerate(phases):
            times = self.bjd[self.night == night]
            middle = earliest + (phase - orbit.phase(earliest)) % 1 * orbit.period
            bjd[self.night == night] = times - times.mean() + middle
            earliest = middle + 0.9
        return Schedule(bjd, self.berv, self.airmass, self.night)


def schedule(exposures: int = 196) -> Schedule:
    """Share `exposures` among the journal's nights, evenly spaced within each.

    With 49 exposures the times are those of the paper's groups.
    """
    groups = np.array([count for *_, count in JOURNAL])
    counts = np.diff(np.round(np.cumsum([0, *groups]) * exposures / groups.sum())).astype(int)
    times = []
    for (first, last, in_night), count in zip(JOURNAL, counts, strict=True):
        start, end = _julian_date(first), _julian_date(last)
        place = (np.arange(count) + 0.5) * in_night / count - 0.5
        times.append(start + place * (end - start) / (in_night - 1))
    utc = np.concatenate(times)

    earth = erfa.epv00(utc + _TDB_MINUS_UTC, 0.0)[1]
    towards_star = erfa.s2c(_RA, _DEC)
    hour_angle = erfa.era00(utc, 0.0) + _LONGITUDE - _RA
    across = np.cos(_LATITUDE) * np.cos(_DEC)
    return Schedule(
        bjd=utc + _TDB_MINUS_UTC + earth["p"] @ towards_star * AU / C / DAY,
        berv=earth["v"] @ towards_star * AU / DAY - _EQUATOR_SPEED * across * np.sin(hour_angle),
        airmass=1 / (np.sin(_LATITUDE) * np.sin(_DEC) + across * np.cos(hour_angle)),
        night=np.repeat(np.arange(len(JOURNAL)), counts),
    )


def _julian_date(utc: str) -> float:
    return (
        2_451_545.0 + (datetime.fromisoformat(utc) - datetime(2000, 1, 1, 12)).total_seconds() / DAY
    )
