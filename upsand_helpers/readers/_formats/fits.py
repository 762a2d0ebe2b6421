"""Telling FITS formats apart. To add one, write a reader and list it in `READERS`."""

import re
from collections.abc import Callable
from pathlib import Path

from ... import InputError
from .._exposure import Exposure
from . import eprv, espresso, fits_table, harps, header, iraf
from .fitsfile import FitsFile, open_fits
from .header import prefixed

READERS: list[Callable[[FitsFile], Exposure | None]] = [
    eprv.read_eprv,
    eprv.read_neid,
    eprv.read_expres,
    eprv.read_carmenes,
    espresso.read_s2d,
    iraf.read_multispec,
    harps.read_e2ds,
    harps.read_s1d,
    fits_table.read_fits_table,
    iraf.read_linear,
]
"""Each returns None for a file that is not its own. The most particular come first."""


def read_fits(path: Path) -> Exposure:
    """The exposure in a FITS file."""
    with open_fits(path) as file:
        _refuse_by_products(file)
        for reader in READERS:
            if exposure := reader(file):
                return exposure
    raise InputError(
        "It is a FITS file, but not a wavelength-calibrated spectrum in a known format. "
        "docs/formats.md lists them; any other can be saved as an .npz cube."
    )


def _refuse_by_products(file: FitsFile) -> None:
    product = header.product(file)
    axis = file.text("CTYPE1").lower()
    if re.search("CCF|BIS", product) or axis.startswith(("km/s", "velo", "vrad", "vopt")):
        raise InputError("It is a cross-correlation function (CCF), not a spectrum.")
    kind = file.text(*prefixed("DPR TYPE")).upper()
    calibration = file.text(*prefixed("DPR CATG")).upper() == "CALIB"
    lamp = re.match("LAMP|WAVE|FLAT|DARK|BIAS|ORDERDEF|LED|FP", kind)
    if lamp or (calibration and not re.search("STAR|OBJECT|STD", kind)):
        raise InputError(f"It is a calibration ({kind or 'CALIB'}), not a star's spectrum.")
    if re.fullmatch(r"S[12]D\w*_B", product):
        raise InputError("It is of fibre B, which sees the sky or a lamp. The star is in fibre A.")
    if re.search("^(BLAZE|FLAT|MASK|WAVE|DLL|ORDER|DRIFT)|TELL_SPECTRUM", product):
        raise InputError(f"It is a pipeline table or calibration ({product}), not a spectrum.")
