"""For `make figures`: copy a run's PNG figures into the gallery, made small enough to commit."""

import sys
from pathlib import Path

from PIL import Image

from .._atomic import replacing


def refresh(made: Path, gallery: Path) -> None:
    """Save each PNG of `made` in `gallery` with a palette. Other files there are left alone."""
    for source in sorted(made.glob("*.png")):
        with Image.open(source) as image, replacing(gallery / source.name) as path:
            # This method keeps rare colours, such as that of a thin line over a grey map.
            small = image.convert("RGB").quantize(
                256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE
            )
            small.save(path, optimize=True)


if __name__ == "__main__":
    refresh(*map(Path, sys.argv[1:]))
