"""Notices about many files, said once."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple


class Notice(NamedTuple):
    """A warning whose figures differ from file to file: "<finding> (<figures>). <advice>"."""

    finding: str
    figures: str
    advice: str


def summarise(by_file: Mapping[str, Iterable[str | Notice]]) -> list[str]:
    """One sentence for each kind of notice, with the files it concerns unless that is all."""
    kinds: dict[str | Notice, dict[str, str | Notice]] = defaultdict(dict)
    for name, notices in by_file.items():
        for notice in notices:
            kind = notice._replace(figures="") if isinstance(notice, Notice) else notice
            kinds[kind][name] = notice
    sentences = []
    for cases in kinds.values():
        first = next(iter(cases.values()))
        if isinstance(first, Notice):
            first = f"{first.finding} ({first.figures}). {first.advice}"
        elif len(cases) == len(by_file):
            sentences.append(first)
            continue
        sentences.append(f"{some_of(list(cases))}: {first}" if len(by_file) > 1 else first)
    return sentences


def some_of(names: list[str]) -> str:
    """The first few names, and the count of the rest."""
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
