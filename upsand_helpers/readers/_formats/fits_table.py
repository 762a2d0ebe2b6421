"""Spectra in FITS tables: ESO phase 3, the ESPRESSO pipeline's S1D, and any with like columns."""

from dataclasses import replace

from .._exposure import Exposure
from . import harps, header
from .columns import from_columns
from .fitsfile import FitsFile


def read_fits_table(file: FitsFile) -> Exposure | None:
    """The first table that has a wavelength and a flux."""
    for hdu in file.tables():
        numeric = [c for c in hdu.columns if hdu.data[c.name].dtype.kind in "fiub"]
        # Phase 3 marks air wavelengths in a column's UCD, and only there.
        ucds = {c.name: hdu.header.get(f"TUCD{i}", "") for i, c in enumerate(hdu.columns, 1)}
        names = [
            f"{c.name} ({c.unit or ''} {'air' if 'obs.atmos' in ucds[c.name] else ''})"
            for c in numeric
        ]
        exposure = from_columns("FITS table", names, [hdu.data[c.name] for c in numeric])
        if exposure is None:
            continue
        medium, frame = exposure.medium, header.frame(file) or exposure.frame
        if file.text("PRODCATG").upper().startswith("SCIENCE.SPECTRUM"):
            exposure = replace(exposure, format="ESO phase 3")
        elif file.text("ESO PRO CATG").startswith("S1D") or file.text(*header.prefixed("QC BERV")):
            exposure = replace(exposure, format="ESPRESSO S1D")
            medium, frame = medium or "vacuum", frame or "barycentric"
        if harps.pipeline_prefix(file) and exposure.merged:
            # A repackaged s1d. Its UCD says vacuum by omission, but it is in air.
            medium, frame = medium or "air", frame or "barycentric"
        return replace(
            exposure,
            medium=medium,
            frame=frame,
            setup=f"{header.setup(file)} {header.product(file)}".strip(),
            observation=header.observation(file),
        )
    return None
