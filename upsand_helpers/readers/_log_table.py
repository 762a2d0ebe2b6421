"""Finding the headings and rows of an observing log, and what each column stands for."""

import re

from .. import InputError
from . import _cells as cells

Row = tuple[int, dict[str, str]]
"""A line number, and the line's cells by the meaning of their columns."""

_DURATION = r"exptime|exp|exposure|texp|duration|itime"
_COLUMNS = {  # in each, the words that mark a column and those that rule it out
    "file": (r"file\w*|spectrum|spectra|path|fname", "$."),
    "bjd": (r"bjd ?tdb", cells.ERROR),
    "any bjd": (r"bjd(utc)?", cells.ERROR),
    "hjd": (r"hjd(utc)?", cells.ERROR),
    "jd": (r"jd(utc|obs|mid)?", cells.ERROR),
    "mjd": (r"mjd(utc|obs|mid)?", cells.ERROR),
    "date": (r"date\w*|timestamp", "$."),
    "time": (r"time|utc?|start|mid\w*", f"{_DURATION}|date|sidereal|[bhm]?jd"),
    "duration": (_DURATION, "start|mid|end|date|id|no|number|[bhm]?jd"),
    "berv": (r"berv|v?bary(corr?)?|barycentric (correction|velocity)|v?helio|helvel", "[bhm]?jd"),
    "object": (r"object|target|star", "$."),
    "ra": (r"ra|raj2000", "$."),
    "dec": (r"dec|dej2000", "$."),
}
CLOCKS = ("bjd", "any bjd", "hjd", "jd", "mjd", "date", "time")


def read_rows(text: str) -> tuple[dict[str, str], list[Row]]:
    """The heading of each known column, and the rows."""
    lines = cells.lines_of(text)
    separator = cells.separator_of(cells.sample_of(lines))
    found = [_columns(cells.split(line.text, separator)) for line in lines[:200]]
    # A title may mention files and dates too, so take the line that names the most columns.
    usable = [i for i, c in enumerate(found) if "file" in c and {*c} & {*CLOCKS, "berv"}]
    width = max((len(cells.split(t, separator)) for t in cells.sample_of(lines)), default=0)
    start = min(
        usable,
        key=lambda i: (
            len(cells.split(lines[i].text, separator)) > width,
            lines[i].comment,
            -len(found[i]),
        ),
        default=None,
    )
    if start is None:
        raise InputError(
            "It needs a line of headings that names a file column and a time column (bjd_tdb, "
            "bjd_utc, hjd, jd, mjd or date-obs), such as `file,bjd_tdb,berv`."
        )
    headings, columns = cells.split(lines[start].text, separator), found[start]
    rows = []
    for line in lines[start + 1 :]:
        row = cells.split(line.text, separator)
        extra, at = len(row) - len(headings), columns["file"]
        if line.comment or row == headings or not re.search(r"\d", line.text):
            continue
        if separator is None and extra > 0 and re.search(r"\.[A-Za-z]\w*$", row[at + extra]):
            row[at : at + extra + 1] = [" ".join(row[at : at + extra + 1])]  # spaces in its name
        note = separator is None and len(headings) - 1 not in columns.values()
        if (any(row[len(headings) :]) and not note) or (
            separator is None and len(row) <= max(columns.values())
        ):
            raise InputError(
                f"Line {line.number} has {len(row)} columns, but there are {len(headings)} "
                "headings. Separate columns with commas, write decimal points, and put quotes "
                "around names that hold a comma."
            )
        row += [""] * len(headings)
        if row[at]:
            rows.append((line.number, {key: row[i] for key, i in columns.items()}))
    numeric = [key for key in columns if key in (*CLOCKS[:5], "duration", "berv")]
    cells.check_decimal_marks([(line, row[key]) for line, row in rows] for key in numeric)
    return {key: headings[i] for key, i in columns.items()}, rows


def _columns(headings: list[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for key, (pattern, but) in _COLUMNS.items():
        free = [
            "" if i in columns.values() else h.replace("(", " ") for i, h in enumerate(headings)
        ]
        index = cells.find_column(free, pattern, but)
        if index is None and key == "file":
            index = cells.find_column(free, "name|frame|image", "object|target|star")
        if index is not None:
            columns[key] = index
    return columns
