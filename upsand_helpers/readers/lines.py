"""Line lists."""

from ..catalogues import stellar_lines
from ..series import LineList
from .options import Data


def read_lines(data: Data) -> LineList:
    """The lines that `data.lines` names."""
    return stellar_lines(data.lines)
