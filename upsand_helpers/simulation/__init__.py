"""A simulation of the paper's observing run, whose real spectra are not available."""

from ._observe import Planet, simulate

__all__ = ["Planet", "simulate"]
