"""Joining the steps of the method into a search, with a cache."""

from ._run import Run
from .search import Search

__all__ = ["Run", "Search"]
