"""Reading spectra, line lists and albedo tables from the files that astronomers have.

The readers in `formats` say what one file holds, in its own medium and frame. The rest turns many
such exposures into one series: `survey` outlines them, `selection` sorts out the folder, `timing`
dates them, and `stack` puts them on one `grid`. docs/formats.md is the manual.
"""

from .albedo_table import read_albedo
from .arrays import from_arrays
from .files import input_files
from .inspection import inspect_file
from .lines import read_lines
from .spectra import read_spectra

__all__ = [
    "from_arrays",
    "input_files",
    "inspect_file",
    "read_albedo",
    "read_lines",
    "read_spectra",
]
