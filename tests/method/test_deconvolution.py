"""The deconvolution against LSDpy, and against a plain least-squares fit."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from upsand_helpers.doppler import C
from upsand_helpers.series import LineList
from upsand_helpers.tomography import lsd

VELOCITY = np.arange(-67, 68) * 3.0


def spectra(seed, count=3, lines_per_order=120):
    """Two orders of blended Gaussian lines, with noise that differs by pixel and by spectrum."""
    rng = np.random.default_rng(seed)
    wave = np.outer([5000, 5150], np.exp(np.arange(4096) * 1.6 / C))
    centre = np.sort(rng.uniform(wave[:, 0] + 4, wave[:, -1] - 4, (lines_per_order, 2)), axis=None)
    lines = LineList(centre, rng.uniform(0.05, 0.4, len(centre)))
    distance = C * (wave[..., None] / centre - 1) - 5
    error = rng.uniform(0.002, 0.01, (count, *wave.shape))
    residual = -np.exp(-0.5 * (distance / 6) ** 2) @ lines.depth + rng.normal(0, error)
    return wave, residual, error, lines


def test_the_profile_agrees_with_lsdpy_to_1e_5_of_its_depth():
    peer = runpy.run_path(Path(__file__).parents[2] / "benchmarks/_lsdpy.py")["lsdpy_profile"]
    wave, residual, error, lines = spectra(1)
    ours = lsd.deconvolve(wave, residual, error**-2, lines, VELOCITY)
    for row in (0, 2):
        z, z_error, _ = peer(wave, residual[row], error[row], lines, VELOCITY)
        assert np.abs(ours.z[row] - z).max() < 1e-5 * np.abs(z).max()
        scale = z_error / ours.error[row]  # LSDpy scales its errors by the misfit
        assert scale == pytest.approx(scale.mean(), rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_the_profile_is_the_least_squares_fit_with_each_spectrums_own_weights(seed):
    wave, residual, error, lines = spectra(seed, lines_per_order=20)
    weight = error**-2 * (np.random.default_rng(seed).random(error.shape) > 0.2)
    velocity = VELOCITY[50:-50]
    ours = lsd.deconvolve(wave, residual, weight, lines, velocity)
    seen = C * (wave.reshape(-1, 1) / lines.wave - 1)
    seen[abs(seen) > velocity[-1]] = np.inf
    design = np.transpose([np.maximum(1 - abs(seen - v) / 3, 0) @ lines.depth for v in velocity])
    for row, root in enumerate(np.sqrt(weight).reshape(len(weight), -1)):
        scaled = design * root[:, None]
        z = np.linalg.lstsq(scaled, residual[row].ravel() * root)[0]
        assert ours.z[row] == pytest.approx(z, abs=1e-5)
        covariance = np.linalg.inv(scaled.T @ scaled)
        assert ours.covariance[row] == pytest.approx(covariance, abs=1e-4 * covariance.max())
