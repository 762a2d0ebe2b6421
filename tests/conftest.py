"""Fixtures that all the tests share."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def real_data() -> Path:
    """The folder of real spectra and line lists that UPSAND_DATA names."""
    folder = os.environ.get("UPSAND_DATA")
    if not folder:
        pytest.skip("needs real spectra: set UPSAND_DATA to the folder that holds them")
    if not Path(folder).is_dir():
        pytest.fail(f"UPSAND_DATA is {folder}, which is not a folder")
    return Path(folder).absolute()
