"""Reading spectra, line lists and albedo tables from the files that astronomers have.

The readers in `formats` say what one file holds, in its own medium and frame. The rest turns many
such exposures into one series: `selection` sorts out the folder, `timing` dates the exposures and
`grid` puts them on one set of pixels. docs/formats.md is the manual.
"""

from .files import input_files
from .lines import read_lines
from .spectra import read_spectra

__all__ = ["input_files", "read_lines", "read_spectra"]
