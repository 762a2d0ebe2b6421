"""Phase functions and line broadening against sums over a sphere, and the albedo models."""

import numpy as np
import pytest
from scipy.integrate import quad

from upsand_helpers import InputError
from upsand_helpers.albedo import albedo_model
from upsand_helpers.reflection import (
    PHASE_FUNCTIONS,
    lambert,
    reflected_rotation,
    rotation_kernel,
    venus,
)
from upsand_helpers.settings._schema import ALBEDO_MODELS


def test_lambert_is_the_light_of_a_matt_sphere():
    longitude = np.radians(np.arange(-89.99, 90, 0.02))  # latitude gives the same factor at any α
    alpha = np.radians(np.arange(0, 181, 10))
    light = (np.cos(longitude) * np.maximum(np.cos(longitude - alpha[:, None]), 0)).sum(axis=1)
    assert lambert(alpha) == pytest.approx(light / light[0], abs=1e-7)  # the step, squared


def test_the_phase_integrals():
    def integral(g):
        return 2 * quad(lambda alpha: g(alpha) * np.sin(alpha), 0, np.pi)[0]

    assert integral(lambert) == pytest.approx(3 / 2)
    # Venus's Bond albedo of 0.76 over its geometric albedo of 0.65, each uncertain by about 0.05.
    # That makes 1σ of the ratio 0.12, and 2σ still rules out a matt sphere.
    assert integral(venus) == pytest.approx(0.76 / 0.65, abs=0.24)


def test_venus_has_its_known_brightness():
    assert venus(np.pi / 3) == pytest.approx(0.5, abs=0.05)  # Section 2.6
    # From V = −4.40 at 1 au from both, it peaks at −4.6 as a crescent, 39° from the Sun.
    alpha, r = np.radians(np.arange(180.0)), 0.7233
    distance = r * np.cos(alpha) + np.sqrt(1 - (r * np.sin(alpha)) ** 2)
    magnitude = -4.40 + 5 * np.log10(r * distance) - 2.5 * np.log10(venus(alpha))
    assert magnitude.min() == pytest.approx(-4.6, abs=0.1)
    elongation = np.degrees(np.arcsin(r * np.sin(alpha[magnitude.argmin()])))
    assert elongation == pytest.approx(39, abs=2)  # the peak is flat


@pytest.mark.parametrize("name", PHASE_FUNCTIONS)
def test_a_planet_only_fades_from_full(name):
    g = PHASE_FUNCTIONS[name](np.linspace(0, np.pi, 500))
    assert g[0] == 1 and np.all(np.diff(g) < 0) and 0 <= g[-1] < 0.03


def test_the_rotation_that_the_planet_sees():
    assert reflected_rotation(1, 25.38, np.inf) == pytest.approx(2.0, abs=0.01)  # the Sun
    assert reflected_rotation(1.43, 3.3, 3.3) == 0  # a star that turns with the orbit
    # The orbit gains a turn on the star every 6 days, as a star that turns faster does on it.
    synodic = 2 * np.pi * 695_700 / (6 * 86_400)
    assert reflected_rotation(1, [6, 2], 3) == pytest.approx(synodic)


@pytest.mark.parametrize(("speed", "step"), [(9.5, 0.5), (10, 2), (8.3, 3), (2, 3)])
def test_the_kernel_is_the_light_of_a_spinning_disc(speed, step):
    x = np.linspace(-1, 1, 4001)[:-1] + 1 / 4000
    mu2 = 1 - x[:, None] ** 2 - x[::8] ** 2
    strips = np.where(mu2 > 0, 0.4 + 0.6 * np.sqrt(np.abs(mu2)), 0).sum(axis=1)
    kernel = rotation_kernel(speed, step)
    edges = (np.arange(len(kernel) + 1) - len(kernel) / 2) * step
    expected = np.histogram(speed * x, edges, weights=strips)[0] / strips.sum()
    assert kernel == pytest.approx(expected, abs=4e-4)  # the light of one strip


def test_any_kernel_keeps_a_lines_area_and_place():
    for speed, step in 10 ** np.random.default_rng(3).uniform((-3, -1), (2.2, 1), (200, 2)):
        kernel = rotation_kernel(speed, step)
        assert len(kernel) % 2 == 1 and kernel.min() >= 0 and kernel.sum() == pytest.approx(1)
        np.testing.assert_allclose(kernel, kernel[::-1], atol=1e-14)
    assert rotation_kernel(0, 1).tolist() == [1]


@pytest.mark.parametrize("name", ALBEDO_MODELS)
def test_an_albedo_is_possible_everywhere(name):
    model = albedo_model(name)
    values = model(np.geomspace(1000, 50_000, 2000))
    assert np.all(np.diff(model.wave) > 0)
    assert values.min() > 0 and values.max() < 0.8  # a deep Rayleigh atmosphere reaches 0.8
    assert ("stand-in" in model.label) == name.startswith("class")


def test_the_albedos_have_their_features():
    def darkest(name, low, high):
        wave = np.arange(low, high)
        return wave[albedo_model(name)(wave).argmin()]

    assert darkest("class-v", 4500, 7000) == pytest.approx(5894, abs=5)  # Na D; one step
    assert darkest("class-v", 7000, 9000) == pytest.approx(7684, abs=5)  # K I
    assert darkest("jupiter", 5500, 6800) == pytest.approx(6190, abs=25)  # CH₄; half a step
    assert albedo_model("jupiter")(5500) == pytest.approx(0.52, abs=0.02)  # its V-band albedo
    isolated, irradiated = albedo_model("class-iv"), albedo_model("class-iv-irradiated")
    assert isolated(4300) > 10 * isolated(6000) and isolated(4300) > 5 * irradiated(4300)
    assert set(albedo_model("grey")([4000, 6000])) == {0.42}
    with pytest.raises(InputError, match="Choose grey, class-v"):
        albedo_model("class-vi")
