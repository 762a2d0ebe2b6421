"""Things to move in a notebook. Make a call the last expression of a cell.

Each widget carries a still picture of itself, which is shown wherever no kernel is running.
"""

from ._explorer.app import explore
from ._small import components, derivatives, orbit, shuffles, stacking

__all__ = ["components", "derivatives", "explore", "orbit", "shuffles", "stacking"]
