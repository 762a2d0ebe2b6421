"""Cubes in files and in memory, and how exposures come to share a grid."""

import subprocess
import sys
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time

from upsand_helpers import InputError
from upsand_helpers.readers import _limits as limits
from upsand_helpers.readers import from_arrays

C = 299_792.458
SEEN = {"medium": "vacuum", "frame": "observer"}


def read(toy, arrays, save=np.savez, **settings):
    save(toy.folder / "cube.npz", **{k: v for k, v in arrays.items() if v is not None})
    return toy.read(**(SEEN | settings))


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
@pytest.mark.parametrize("layout", [np.ascontiguousarray, np.asfortranarray])
def test_a_cube_comes_back_in_time_order(toy, save, layout):
    cube = toy.cube()
    backwards = {k: layout(v if k == "wave" else v[::-1]) for k, v in cube.items()}
    spectra = read(toy, backwards, save)
    assert np.array_equal(spectra.flux, cube["flux"].astype("f4"))
    assert np.array_equal(spectra.wave, cube["wave"])
    assert np.array_equal(spectra.shift, cube["berv"])
    assert spectra.files == tuple(f"cube.npz[{i}]" for i in (3, 2, 1, 0))


@pytest.mark.parametrize("with_berv", [True, False])
@pytest.mark.parametrize("precision", ["f8", "f4"])
def test_a_doppler_factor_is_folded_into_the_shift(toy, with_berv, precision):
    cube = toy.cube()
    wave = (cube["wave"] * (1 + cube["berv"][:, None, None] / C)).astype(precision)
    given = cube | {"wave": wave, "berv": cube["berv"] if with_berv else None}
    spectra = read(toy, given, frame="barycentric")
    toy.check(spectra, tolerance=3e-3)
    assert np.array_equal(spectra.flux, cube["flux"].astype("f4"))


def test_a_grid_that_was_resampled_to_the_barycentre_stays_there(toy):
    cube = toy.cube()
    spectra = read(toy, cube, frame="barycentric")
    assert np.array_equal(spectra.wave, cube["wave"]) and not spectra.shift.any()
    assert np.array_equal(spectra.berv, cube["berv"])


def test_another_nights_solution_is_resampled_and_a_bad_pixel_does_not_spread(toy):
    cube = toy.cube()
    wave = np.array([cube["wave"]] * 4)
    wave[0] += np.linspace(0.002, 0.009, 300)
    flux = np.array([toy.observed(w, v) for w, v in zip(wave, cube["berv"], strict=True)])
    flux[0, 0, 100] = np.nan
    spectra = read(toy, cube | {"wave": wave, "flux": flux})
    toy.check(spectra)
    assert np.array_equal(spectra.wave, cube["wave"])
    assert np.flatnonzero(np.isnan(spectra.flux[0, 0])).tolist() == [0, 100, 101]
    assert "1 of 4 exposures" in spectra.notices[0]


def test_bad_pixels_become_nan_and_negative_noise_stays(toy):
    cube = toy.cube()
    cube["flux"][0, 0, [5, 6, 20, 21, 22, 40, 50]] = np.inf, np.nan, 0, 0, 0, 0, -3
    cube["error"][0, 0, [60, 61]] = 0, -1
    flux = read(toy, cube).flux[0, 0]
    assert np.flatnonzero(np.isnan(flux)).tolist() == [5, 6, 20, 21, 22, 60, 61]
    assert flux[50] == -3


def test_short_falling_and_empty_orders(toy):
    cube = toy.cube()
    cube["wave"][0, 250:] = 0
    for key in ("wave", "flux", "error"):
        cube[key][..., 1, :] = cube[key][..., 1, ::-1]
        cube[key] = np.concatenate([cube[key], cube[key][..., :1, :] * np.nan], axis=-2)
    spectra = read(toy, cube)
    toy.check(spectra)
    assert spectra.flux.shape == (4, 2, 300) and np.isnan(spectra.flux[:, 0, 250:]).all()


@pytest.mark.parametrize("with_error", [True, False])
def test_a_clouded_exposure_is_left_out_even_if_normalised(toy, with_error):
    cube = toy.cube(6)
    error = np.full_like(cube["flux"], 0.01)
    error[2] = 0.2
    flux = cube["flux"] / 1e4 + error * toy.rng.standard_normal(error.shape)
    spectra = read(toy, cube | {"flux": flux, "error": error if with_error else None})
    assert list(spectra.left_out) == ["cube.npz[2]"] and "S/N" in spectra.left_out["cube.npz[2]"]


@pytest.mark.parametrize(
    ("key", "change", "message"),
    [
        ("berv", lambda a: None, "barycentric correction"),
        ("berv", lambda a: a * 1000, "km/s"),
        ("bjd", lambda a: a - 2400000.5, "MJD"),
        ("bjd", lambda a: a.astype("f4"), "float64"),
        ("bjd", lambda a: a[1:], "shape"),
        ("wave", lambda a: None, "no wave"),
        ("wave", lambda a: a * 0 + np.arange(1, 301), "not a calibrated spectrum"),
        ("flux", lambda a: a.astype(object), "pickled"),
        ("flux", lambda a: a * np.nan, "no signal"),
    ],
)
def test_a_faulty_cube_is_refused_by_name(toy, key, change, message):
    cube = toy.cube()
    with pytest.raises(InputError, match=f"cube.npz.*{message}"):
        read(toy, cube | {key: change(cube[key])})


def test_a_cube_must_be_told_its_medium_unless_it_says(toy):
    with pytest.raises(InputError, match="data.medium"):
        read(toy, toy.cube(), medium=None)
    toy.check(read(toy, toy.cube() | {"medium": "vacuum"}, medium=None))


def test_doubtful_units_get_notices(toy):
    cube = toy.cube()
    flux = cube["flux"] + cube["error"] * toy.rng.standard_normal(cube["flux"].shape)
    spectra = read(toy, cube | {"wave": cube["wave"] / 10, "flux": flux, "error": cube["flux"]})
    assert spectra.wave == pytest.approx(cube["wave"])
    assert "in nm" in spectra.notices[0] and "standard deviations" in spectra.notices[1]


def test_limits_and_memory_are_checked_before_reading(toy, monkeypatch):
    for name in ("MAX_EXPOSURES", "MAX_PIXELS"):
        with monkeypatch.context() as patch, pytest.raises(InputError, match="limit of 3"):
            patch.setattr(limits, name, 3)
            read(toy, toy.cube())
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=2**29))
    with pytest.raises(InputError, match="0.5 GB is free"):
        read(toy, toy.cube())


def test_reading_holds_little_more_than_the_result(toy):
    np.savez(
        toy.folder / "cube.npz",
        **{
            "wave": 5000 + 0.01 * np.arange(20_000).reshape(5, -1),
            "flux": np.ones((60, 5, 4000)),
            "error": np.ones((60, 5, 4000)),
            "bjd": 2455000 + np.arange(60.0),
            "berv": np.zeros(60),
        },
    )
    tracemalloc.start()
    spectra = toy.read(**SEEN)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.4 * (spectra.flux.nbytes + spectra.error.nbytes)


def test_a_cube_does_not_need_astropy(toy):
    read(toy, toy.cube())
    script = (
        "import sys; from upsand_helpers.readers import _options, read_spectra;"
        "read_spectra(_options.Data(spectra=(sys.argv[1],), medium='air', frame='observer'));"
        "assert 'astropy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, str(toy.folder)], check=True)


def test_quantities_times_and_masks(toy):
    cube = toy.cube()
    masked = np.ma.masked_array(cube["flux"], cube["flux"] == cube["flux"][1, 1, 1])
    wave, berv = (cube["wave"] * u.AA).to(u.um), cube["berv"] * 1000 * u.m / u.s
    time = Time(cube["bjd"], format="jd", scale="tdb")
    spectra = from_arrays(wave, masked, time, berv=berv, **SEEN)
    toy.check(spectra)
    assert np.array_equal(np.isnan(spectra.flux), masked.mask)
    assert np.array_equal(spectra.bjd, cube["bjd"])

    error = cube["error"] * 1000 * u.mJy
    spectra = from_arrays(wave, cube["flux"] * u.Jy, time, error=error, berv=berv, **SEEN)
    assert spectra.error == pytest.approx(cube["error"])
    with pytest.raises(InputError, match="not a BJD_TDB"):
        from_arrays(wave, masked, time.utc, berv=berv, **SEEN)
    with pytest.raises(InputError, match="berv cannot be used"):
        from_arrays(wave, masked, time, berv=cube["berv"] * u.K, **SEEN)
