"""A toy star, and writers of small files that hold its spectrum."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.io import fits
from astropy.time import Time
from astropy.utils import iers

from upsand_helpers.readers import read_spectra
from upsand_helpers.readers._options import Data

C = 299_792.458


class Toy:
    """A star with a line every 0.7 Å, seen from La Silla. Astropy supplies the true corrections."""

    ra, dec = 300.18214, 22.71085
    site = EarthLocation.from_geodetic(-70.7345, -29.2584, 2400)

    def __init__(self, folder):
        self.folder = folder
        self.rng = np.random.default_rng(0)

    @staticmethod
    def start(n):
        """MJD at which exposure n starts. Each lasts 300 s."""
        return 54341.002 + 0.01 * n

    def truth(self, n):
        """BJD_TDB, BJD_UTC and the barycentric correction of exposure n."""
        time = Time(self.start(n) + 150 / 86400, format="mjd", location=self.site)
        star = SkyCoord(self.ra, self.dec, unit="deg")
        with iers.conf.set_temp("auto_download", False), iers.conf.set_temp("auto_max_age", None):
            delay = time.light_travel_time(star)
            berv = star.radial_velocity_correction(obstime=time).to_value(u.km / u.s)
            return (time.tdb + delay).jd, (time.utc + delay).jd, berv

    @staticmethod
    def spectrum(vacuum):
        """The star at barycentric vacuum wavelengths."""
        return 1e4 * (1 - 0.5 * np.exp(-0.5 * ((vacuum % 0.7 - 0.35) / 0.06) ** 2))

    @staticmethod
    def vacuum(air):
        """By Piskunov's inverse formula for VALD, which the package does not use."""
        s2 = (1e4 / air) ** 2
        return air * (1.00008336624 + 0.024089269 / (130.10659 - s2) + 1.59974e-4 / (38.92568 - s2))

    def observed(self, wave, berv=0.0, *, air=False):
        """The flux at a file's wavelengths, which `berv` takes to the barycentre."""
        return self.spectrum((self.vacuum(wave) if air else wave) * (1 + berv / C))

    def check(self, spectra, tolerance=1e-3):
        """Assert that each pixel holds the star's flux at the wavelength claimed for it.

        An error of 15 m/s, or a fiftieth of a pixel, breaks the default tolerance.
        """
        assert np.all(np.diff(spectra.wave) > 0)
        assert spectra.flux.dtype == np.float32
        for flux, shift in zip(spectra.flux, spectra.shift, strict=True):
            ratio = flux / self.spectrum(spectra.wave * (1 + shift / C))
            assert np.isfinite(ratio).mean() > 0.7
            assert np.nanmax(np.abs(ratio - 1)) < tolerance

    def header(self, n=0, changes=None):
        """The keywords that most observatories write. A value of None removes one."""
        cards = {"OBJECT": "HD 189733", "RA": self.ra, "DEC": self.dec, "TELESCOP": "ESO-3P6"}
        cards |= {"MJD-OBS": self.start(n), "EXPTIME": 300.0} | (changes or {})
        header = fits.Header()
        for key, value in cards.items():
            if value is not None:
                header[f"HIERARCH {key}" if len(key) > 8 else key] = value
        return header

    def write(self, name, header, image=None, *tables, **images):
        extensions = [fits.ImageHDU(data, name=key) for key, data in images.items()]
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        fits.HDUList([fits.PrimaryHDU(image, header), *tables, *extensions]).writeto(path)
        return path

    def geneva(self, n, prefix="ESO"):
        _, bjd_utc, berv = self.truth(n)
        return berv, {f"{prefix} DRS BJD": bjd_utc, f"{prefix} DRS BERV": berv}

    def e2ds(self, n, name=None, changes=None, *, prefix="ESO", first=5000.0, edit=None, **images):
        berv, cards = self.geneva(n, prefix)
        x = np.arange(400)
        rows = [(first + 5 * order, 0.015, -1e-6) for order in range(3)]
        cards[f"{prefix} DRS CAL TH DEG LL"] = 2
        cards |= {f"{prefix} DRS CAL TH COEFF LL{i}": a for i, a in enumerate(np.ravel(rows))}
        wave = np.array([a + b * x + c * x**2 for a, b, c in rows])
        flux = self.observed(wave, berv, air=True).astype("f4")
        flux = edit(flux) if edit else flux
        header = self.header(n, cards | (changes or {}))
        return self.write(name or f"{n}_e2ds_A.fits", header, flux, **images)

    def s1d(self, n, first=5000.0, pixels=1500, gap=(0, 0)):
        wave = first + 0.01 * np.arange(pixels)
        flux = np.where((wave > gap[0]) & (wave < gap[1]), 0, self.observed(wave, air=True))
        cards = self.geneva(n)[1] | {"CRVAL1": first, "CDELT1": 0.01, "CRPIX1": 1}
        return self.write(f"{n}_s1d_A.fits", self.header(n, cards), flux.astype("f4"))

    def cube(self, count=4):
        """The arrays of a cube in vacuum and in the observer's frame."""
        wave = 5000 * np.exp(1e-3 * np.arange(2)[:, None] + 3e-6 * np.arange(300))
        berv = np.linspace(-12, 9, count)
        flux = np.array([self.observed(wave, v) for v in berv])
        bjd = 2455000.1 + 0.01 * np.arange(count)
        return {"wave": wave, "flux": flux, "error": np.sqrt(flux), "bjd": bjd, "berv": berv}

    def read(self, pattern="", **settings):
        return read_spectra(Data(spectra=(str(self.folder / pattern),), **settings))


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path)
