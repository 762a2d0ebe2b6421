"""Joining the steps of the method into a search, with a cache."""

from .run import Run

__all__ = ["Run"]
