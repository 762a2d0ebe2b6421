"""The example spectra: where they are on this machine, and how to download them.

`hd189733` is 36 HARPS e2ds spectra taken across a transit of HD 189733 b on 2007-08-29, under ESO
programme 079.C-0127(A). They come from the test data of the ACID code, at a fixed commit.
"""

import os
from collections.abc import Callable
from pathlib import Path

import platformdirs

from . import InputError

__all__ = ["fetch", "find"]

_NAME = "hd189733"
_COMMIT = "a3b1bf75327e5cc8ca3cca8216e290e458610b2c"
_SOURCE = f"https://raw.githubusercontent.com/ldolan05/ACID/{_COMMIT}/tests/data/"
_SHA256 = {  # by the time at which the exposure began
    "00:02:50.897": "8f332f7e59c99a6265beaea3ffffd64b24eada93c26e79469388fbd3884fb5da",
    "00:08:22.216": "cc4eab4dc286347ad5b3eba09bbef3d5d5b36bc60f3feb548fb68d530da46eaf",
    "00:13:54.107": "b1aa09cadf0ef3e9772305fbf3537efbf03a7b591ea4f31533efa1737992dcbc",
    "00:19:25.377": "a84eb0c433b79b7957edc5a42d9712c728c43c047ca092b20274de725887bef6",
    "00:24:57.238": "f08ae595ffe93b6a6548413ca778dc284182d32b66ff68d734258b7e2ab17f54",
    "00:30:28.617": "e9490b7709a3501af600185d6036c72bf546b910d258991e18278a920fea99d9",
    "00:35:59.558": "4e684555e6d310c5e3070b002267994b2a41b1098d3be734bdc70445980fc5c0",
    "00:41:30.707": "5b77648cdd75e0bba7f98b9e6b30f54536cbb1b01537aa30f0f5af8be95fac00",
    "00:47:02.018": "95858b5f4c96ce461c9b0e4d54482719173b5d4f77d8451ce182d683a44414be",
    "00:52:34.128": "b398ba4d6980c373cb05f636a16fea6181df51eaf1610188f23d40f346be6bf4",
    "00:58:05.118": "cb257f3231078ab21b1b3bb3a84f50d9a4325aa5772f5be52e65424ba9e04a67",
    "01:03:36.558": "b857369945fd08901b25f77c58e1f415e80d1d17958b08b5547618191f36a0b8",
    "01:09:07.718": "380d875b2f3979627ea5570cf2c1010d305ba793bcf1c7611fd50a81cea3b16f",
    "01:14:38.998": "b0830f3e7b3704017c57e86ca5c481a7228d170238cb76cac960d7cc421e31e5",
    "01:20:10.259": "da7c0408ac93c8efea4fd0bdbc506fb8293d0187abcd3ce2c9518e8df53220ed",
    "01:25:41.659": "fb53d67288b13a15aae04183afb00630be47751737c49b07a34f315a3e8bbcf5",
    "01:31:12.629": "741e21c5cfebbccc461cd4a577188b966fefca432b723148efa45af6fd2efc49",
    "01:36:43.839": "5a55d7ea4dc819b5de4e20103a8a59256b70592524d05514f7b35f213af7d290",
    "01:42:15.069": "94115bbaca9dfa01ab4549d48c7583f9c246098f9a290fc60a9172ace4c17f31",
    "01:47:46.319": "0906298749ff709d7c8a369cade2daeeeb85c15a7286f33fa01022425ce8a29d",
    "01:53:17.329": "bde067e0d23e6e463d4bc39d65ac2166f4ed70b9803b6ef3939465d6f54f12d6",
    "01:58:48.550": "e982d2a94e3b31e87f282d2e2d342844c09bc84ee8e804a9dc366d4544ebaf39",
    "02:04:19.620": "46daa9cce04190e9b549e7ca98431070d2ef2535c008b29c53019938c15e88ca",
    "02:09:50.880": "d7c46ce2bd7de5a7b43329f267036da5a538a49726103b97596ee11e3491f6d1",
    "02:15:22.099": "b7e03558968fa34adb9f76bd94197785eae4e976ab7bfcf57285e32bc9aa03f6",
    "02:20:53.970": "59e8081a1f09637ad2d60ad78b55c49515c858aca53de75129b9e55ed6ea732d",
    "02:26:24.640": "00f5cef9c91584f051e1e8cea9fcd369dfdb6f2bedb89ad3c1d495a9429594be",
    "02:31:56.350": "aa7bd9485b540f3942bd73ff4d5f473c3b0425daeb6f197c23d775084d2072b9",
    "02:49:14.784": "590be06a8fd2c00c13ca125e30e60fbf9b1fb1296ea8feb1ee87123d08d37d99",
    "02:54:46.024": "ded9477944808fc0bdbeeddbd6c166c23f0940c858fbbefd2009255570509602",
    "03:00:17.344": "580bd790cdfd5cd631507631a28136cbea120c5b2c19afa75cf5eaa27eb116ae",
    "03:05:48.634": "4ac98d875c0613b0ed52cdd2e6ac148e3b70c65da5dec7e1f7ede2767f421a17",
    "03:11:19.965": "e4a55b4a29fe36877a32b3a265a1544ace415899dd01a9876205a4407d149802",
    "03:16:51.794": "6b23d4fd0ae8381c49b4322d8b10585fddf7be9afa4754e2c1d5768669b3ea5d",
    "03:22:22.975": "303f10dee5bbd749beace805084736f68d542d294f92799e37699c3a42043798",
    "03:27:54.755": "f82735440d8e82ee340a3bfaffe92e74a84a8ebb61b4e521292b62f74cde2724",
}


def find(name: str) -> Path | None:
    """The folder of a data set, in UPSAND_DATA or among the downloads. Uses no network."""
    downloads = _downloads(name)
    if (shared := os.environ.get("UPSAND_DATA")) and any(Path(shared, name).glob("*.fits*")):
        return Path(shared, name).absolute()
    return downloads if all((downloads / _local(time)).is_file() for time in _SHA256) else None


def fetch(name: str, *, progress: Callable[[str], None] | None = None) -> Path:
    """The folder of a data set, after downloading each file that is missing or damaged.

    Nothing is downloaded if UPSAND_DATA holds the data set.
    """
    downloads, found = _downloads(name), find(name)
    if found and found != downloads:
        return found

    import pooch

    pooch.get_logger().setLevel("WARNING")
    for number, (time, checksum) in enumerate(_SHA256.items(), 1):
        url = _SOURCE + _remote(time)
        if progress:
            progress(f"· {number}/{len(_SHA256)} {_local(time)}")
        try:
            pooch.retrieve(url, f"sha256:{checksum}", _local(time), downloads)
        except (OSError, ValueError) as error:
            cause = error if isinstance(error, OSError) else "its checksum is wrong"
            raise InputError(
                f"Could not download {url}: {cause}. Try again, which keeps the files that have "
                f"arrived, or put the spectra in a folder {name} and set UPSAND_DATA to its parent."
            ) from None
    return downloads


def _downloads(name: str) -> Path:
    if name != _NAME:
        raise InputError(f"There is no data set {name!r}. The only one is {_NAME}.")
    return platformdirs.user_cache_path("upsand", appauthor=False) / name


def _remote(time: str) -> str:
    return f"HARPS.2007-08-29T{time}_e2ds_A.fits"


def _local(time: str) -> str:
    return _remote(time).replace(":", "-")  # Windows allows no colon in a file's name
