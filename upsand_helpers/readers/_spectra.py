"""From files to a series: survey them, choose among them, date them, and fill one cube."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from .. import InputError
from ..series import Spectra
from . import _selection as selection
from ._exposure import Source
from ._files import find_spectra
from ._formats import read_file
from ._log import Log
from ._notices import Notice, some_of, summarise
from ._options import Data
from ._stack import stack
from ._survey import Entry, survey, unsettled
from ._timing import timings

Progress = Callable[[str], None]


def read_spectra(data: Data, *, progress: Progress | None = None) -> Spectra:
    """Read the spectra that `data` names onto one grid of vacuum wavelengths, in time order.

    Files that cannot join the series are listed in its `left_out`, and whatever was assumed or
    found doubtful in its `notices`. `progress` is called now and then with a line of text.
    """
    sources = {name: partial(read_file, path) for name, path in find_spectra(data).items()}
    return assemble(sources, data, progress or (lambda text: None))


def assemble(sources: Mapping[str, Source], data: Data, progress: Progress) -> Spectra:
    """The series that these named sources hold."""
    log = Log(Path(data.log)) if data.log else None
    entries, left_out = survey(sources, data, progress)
    entries = [log.amend(entry) for entry in entries] if log else entries

    def leave_out(reasons: dict[str, str]) -> None:
        left_out.update(reasons)
        entries[:] = [entry for entry in entries if entry.name not in reasons]
        if not entries:
            # The last reasons concern real spectra, so they are the ones to act on.
            causes = summarise({name: [why] for name, why in (reasons or left_out).items()})
            who = f"{some_of(list(reasons or left_out))}: " if len(causes) == 1 else ""
            raise InputError(f"No spectrum can be used. {who}{' '.join(causes[:5])}")

    leave_out({})
    leave_out(selection.lamps(entries))
    leave_out(selection.blanks(entries))
    leave_out(selection.other_stars(entries, data.object))
    leave_out(selection.other_pointings(entries))
    leave_out(selection.other_settings(entries))
    observations = [entry.exposure.observation for entry in entries]
    timed = timings(observations, entries[0].exposure.frame, data)
    timing = {entry.name: t for entry, t in zip(entries, timed, strict=True)}
    remarks: dict[str, list[str | Notice]] = {
        entry.name: [*entry.exposure.notices, *seen.notices, *t.notices]
        for entry, seen, t in zip(entries, observations, timed, strict=True)
    }
    needs = {e.name: [*unsettled(e.exposure), *timing[e.name].needs] for e in entries}
    leave_out({name: " ".join(need) for name, need in needs.items() if need})
    leave_out(selection.duplicates(entries, {name: t.bjd for name, t in timing.items()}))
    leave_out(selection.clouded(entries))

    entries.sort(key=lambda entry: timing[entry.name].bjd)
    progress(f"Reading {len(entries)} exposures")
    spectra = stack(sources, entries, [timing[entry.name] for entry in entries])
    notices = summarise({entry.name: remarks[entry.name] for entry in entries})
    names = Counter(filter(None, (entry.exposure.observation.name for entry in entries)))
    return replace(
        spectra,
        name=max(names, key=names.__getitem__, default=""),
        notices=(*notices, *_doubts(entries), *spectra.notices),
        left_out=dict(sorted(left_out.items())),
    )


def _doubts(entries: list[Entry]) -> list[str]:
    """Notices about what only some exposures have, and about errors that cannot be right."""
    notices = []
    for part, outcome in (
        ("error", "the noise of all exposures is measured from their scatter"),
        ("blaze", "the blaze is left in all exposures"),
    ):
        lacking = [entry.name for entry in entries if getattr(entry.exposure, part) is None]
        if 0 < len(lacking) < len(entries):
            notices.append(f"There is no usable {part} for {some_of(lacking)}, so {outcome}.")
    ratio = np.median([entry.scatter_snr / entry.snr for entry in entries])
    if ratio > 8 or ratio < 0.05:
        notices.append(
            f"The errors are {ratio:.2g} times the scatter of neighbouring pixels. Check that "
            "they are standard deviations, in the units of the flux."
        )
    return notices
