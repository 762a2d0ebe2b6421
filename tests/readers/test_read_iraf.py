"""IRAF's dispersion functions, against wavelengths worked out by other means."""

import numpy as np
import pytest
from scipy.interpolate import BSpline

from upsand_helpers import InputError
from upsand_helpers.readers import inspect_file

P = np.arange(1.0, 201)
N = (P - 100.5) / 99.5
SPLINE = [833.0, 833.3, 833.62, 833.9, 834.25]
CASES = {
    "linear": ("0 5000. 0.02 200 0. 1 2", 5000 + 0.02 * (P - 1)),
    "falling": ("0 5004. -0.02 200 0. 1 2", 5004 - 0.02 * (P - 1)),
    "log": ("1 3.7 2.D-6 200 0. 1 2", 10 ** (3.7 + 2e-6 * (P - 1))),
    "linear, called log": ("1 5000. 0.02 200 0. 1 2", 5000 + 0.02 * (P - 1)),
    "redshift": ("0 5000. 0.02 200 1e-4 1 2", (5000 + 0.02 * (P - 1)) / 1.0001),
    "chebyshev": ("2 1 1 200 0 1 2 1. 0. 1 3 1 200 5002 2 .1", 5002 + 2 * N + 0.1 * (2 * N**2 - 1)),
    "legendre": ("2 1 1 200 0 1 2 1. 0. 2 3 1 200 5002 2 .1", 5002 + 2 * N + 0.05 * (3 * N**2 - 1)),
    "cubic spline": (
        f"2 1 1 200 0 1 2 1. 0. 3 2 1 200 {' '.join(map(str, SPLINE))}",
        6 * BSpline(np.arange(-3, 6), SPLINE, 3)(N + 1),
    ),
    "linear spline": (
        "2 1 1 200 0 1 2 1. 0. 4 2 1 200 5000 5002 5003.8",
        np.interp(N, [-1, 0, 1], [5000, 5002, 5003.8]),
    ),
    "pixel array": (
        f"2 1 1 200 0 1 2 1. 0. 5 200 {' '.join(map(str, 5000 + P / 64))}",
        5000 + P / 64,
    ),
    "sampled array": ("2 1 1 200 0 1 2 1. 0. 6 2 0 1 5000 201 5004", 5000 + 0.02 * (P - 1)),
    "two weighted functions": (
        "2 1 1 200 0 1 2 .25 4. 1 2 1 200 5000 2 .75 0. 2 2 1 200 5002 2",
        5002.5 + 2 * N,
    ),
}


def multispec(toy, specs, image, unit="angstroms", **cards):
    text = "wtype=multispec " + " ".join(f'spec{i} = "{i} {i} {s}"' for i, s in enumerate(specs, 1))
    cards |= {f"WAT2_{i // 68 + 1:03d}": text[i : i + 68] for i in range(0, len(text), 68)}
    cards |= {"CTYPE1": "MULTISPE", "WAT1_001": f"wtype=multispec label=Wavelength units={unit}"}
    return toy.write("a.fits", toy.header(0, cards), image)


@pytest.mark.parametrize("case", CASES)
def test_dispersion_functions(toy, case):
    spec, wave = CASES[case]
    multispec(toy, [spec] * 2, np.tile(toy.observed(wave), (2, 1)))
    spectra = toy.read(medium="vacuum", frame="barycentric")
    toy.check(spectra, tolerance=1e-6)
    assert spectra.flux.shape == (1, 2, 200)


def test_bands_are_chosen_by_their_labels(toy):
    spec, wave = CASES["linear"]
    flux = toy.observed(wave)[None]
    labels = {"BANDID1": "background", "BANDID2": "spectrum - clean", "BANDID3": "sigma - clean"}
    multispec(toy, [spec], np.array([flux * 0 + 1, flux, flux / 50]), **labels)
    spectra = toy.read(medium="vacuum", frame="barycentric")
    toy.check(spectra)
    assert spectra.error == pytest.approx(spectra.flux / 50)


def test_a_section_keeps_its_parents_pixels_and_rows(toy):
    specs = ["0 4000. 0.02 200 0. 1 2", "0 5000. 0.02 200 0. 1 2"]
    path = multispec(toy, specs, np.ones((1, 100)), LTV1=-50, LTV2=-1)
    assert inspect_file(path)["wave_min"] == pytest.approx(5001)


@pytest.mark.parametrize(
    ("unit", "first"), [("Angstroem", 5000), ("nanometers", 500), ("MICRONS", 0.5)]
)
def test_spellings_of_the_unit(toy, unit, first):
    report = inspect_file(multispec(toy, [f"0 {first} 1e-5 200 0. 1 2"], np.ones((1, 200)), unit))
    assert (report["wave_min"], report["notices"]) == (pytest.approx(5000), [])


def test_medium_and_frame_are_never_guessed(toy):
    path = multispec(toy, [CASES["linear"][0]], np.ones((1, 200)))
    report = inspect_file(path)
    assert (report["medium"], report["frame"], len(report["needs"])) == (None, None, 2)
    with pytest.raises(InputError, match="data.medium.*data.frame"):
        toy.read()


def test_an_uncalibrated_file_is_named_as_such(toy):
    path = multispec(toy, ["-1 1. 1. 200 0. 1 2"], np.ones((1, 200)))
    assert "no wavelengths" in inspect_file(path)["problem"]


@pytest.mark.parametrize(
    ("cards", "wave"),
    [
        ({"CRVAL1": 5000, "CDELT1": 0.02, "CRPIX1": -9}, 5000 + 0.02 * (P + 9)),
        ({"CRVAL1": 500.4, "CD1_1": -0.002, "CDELT1": 1, "CUNIT1": "nm"}, 5004 - 0.02 * (P - 1)),
        ({"CRVAL1": 3.7, "CDELT1": 2e-6, "DC-FLAG": 1}, 10 ** (3.7 + 2e-6 * (P - 1))),
        (
            {"CRVAL1": 8.5, "CDELT1": 4e-6, "CTYPE1": "log(wavelength)"},
            np.exp(8.5 + 4e-6 * (P - 1)),
        ),
        ({"CRVAL1": 5000, "CDELT1": 0.02, "CTYPE1": "WAVE-LOG"}, 5000 * np.exp(4e-6 * (P - 1))),
    ],
)
def test_one_dimensional_axes(toy, cards, wave):
    toy.write("a.fits", toy.header(0, cards | {"SPECSYS": "BARYCENT"}), toy.observed(wave))
    toy.check(toy.read(medium="vacuum"), tolerance=1e-6)
