"""map.fits: a velocity–phase map, with all that is needed to search it again."""

import json
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, get_type_hints

import numpy as np
from astropy.io import fits

from .. import InputError, __version__
from .._atomic import replacing
from ..analysis import Search
from ..orbit import Orbit
from ..settings import Settings
from ..tomography.velocity_map import VelocityMap

FORMAT = 1
_ARRAYS = [name for name, kind in get_type_hints(VelocityMap).items() if kind is np.ndarray]


def write_map(search: Search, path: str | Path) -> None:
    """Save the map of a search, and its settings. The primary image is the map itself."""
    m = search.map
    image = fits.PrimaryHDU(m.data)
    image.header.update(
        UPSAND=(FORMAT, "version of this format"),
        CREATOR=f"upsand {__version__}",
        METHOD=m.method,
        SIMULATE=(search.settings.simulated, "whether the spectra are simulated"),
        INJECTED=(bool(search.settings.inject.contrast), "whether a planet was injected"),
        CTYPE1="VELOCITY",
        CUNIT1="km/s",
        CRPIX1=1.0,
        CRVAL1=m.velocity[0],
        CDELT1=m.velocity[1] - m.velocity[0],
    )
    images = [fits.ImageHDU(getattr(m, name), name=name) for name in ("phase", *_ARRAYS)]
    rest = {f.name: getattr(m, f.name) for f in fields(m) if f.name not in _ARRAYS}
    text = json.dumps({"map": rest, "settings": search.settings}, default=asdict)
    about = fits.ImageHDU(np.frombuffer(text.encode("ascii"), np.uint8), name="about")
    with replacing(Path(path)) as scratch:
        fits.HDUList([image, *images, about]).writeto(scratch)


def read_map(path: str | Path) -> Search:
    """The search saved in a map.fits, or in the folder that holds one. It needs no other file."""
    path = Path(path) / "map.fits" if Path(path).is_dir() else Path(path)
    try:
        with fits.open(path, memmap=False) as file:
            version = file[0].header["UPSAND"]
            if version > FORMAT:
                raise InputError(f"{path} has format {version}. Upgrade upsand to open it.")
            about = json.loads(file["about"].data.tobytes())
            stored = {name: file[name].data for name in _ARRAYS}
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError) as error:
        raise InputError(
            f"{path} is not a whole map.fits ({error}). Name one that `upsand search` wrote."
        ) from None
    arrays = {name: data.astype(data.dtype.newbyteorder("=")) for name, data in stored.items()}
    rest: dict[str, Any] = about["map"] | {"orbit": Orbit(**about["map"]["orbit"])}
    sections = {
        name: kind(
            **{
                k: tuple(v) if isinstance(v, list) else v
                for k, v in about["settings"][name].items()
            }
        )
        for name, kind in get_type_hints(Settings).items()
    }
    return Search(VelocityMap(**arrays, **rest), Settings(**sections))
