"""Running LSDpy, the peer that our deconvolution is checked and timed against."""

import contextlib
import io
import tempfile
import time

import LSDpy
import numpy as np

from upsand_helpers.series import LineList


def lsdpy_profile(
    wave: np.ndarray, residual: np.ndarray, error: np.ndarray, lines: LineList, velocity: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """LSDpy's profile of one spectrum, less 1, its errors, and the seconds that LSDpy took.

    The time includes reading the text files that it works from, but not writing them.
    """
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        np.savetxt("spectrum.s", np.c_[wave.ravel() / 10, 1 + residual.ravel(), error.ravel()])
        one = np.ones(len(lines.wave))
        mask = np.c_[lines.wave / 10, 26 * one, lines.depth, one, one, one]
        np.savetxt("mask.dat", mask, header=str(len(one)), comments="")
        started = time.perf_counter()
        with contextlib.redirect_stdout(io.StringIO()):
            found = LSDpy.lsd(
                "spectrum.s",
                "mask.dat",
                velStart=velocity[0],
                velEnd=velocity[-1],
                velPixel=velocity[1] - velocity[0],
                normDepth=1,
                normLande=1,
                normWave=500,
                trimMask=0,
                fLSDPlotImg=0,
                fSavePlotImg=0,
            )
        return found[1] - 1, found[2], time.perf_counter() - started
