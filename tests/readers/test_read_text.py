"""Text spectra, logs, line lists and albedo tables, as people save them."""

import gzip
import re

import numpy as np
import pytest
from astropy.table import Table

from upsand_helpers import InputError
from upsand_helpers._catalogues import stellar_lines
from upsand_helpers._text import read_text
from upsand_helpers.readers import inspect_file, read_albedo, read_lines
from upsand_helpers.readers._options import Data

SECOND = 1 / 86400


def decimal_commas(text):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text)


SAVED_AS = {
    "clean": str.encode,
    "byte-order mark": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda t: t.encode("utf-16-be"),
    "code page, old Mac": lambda t: t.replace("\n", "\r").encode("cp1252"),
    "semicolons": lambda t: decimal_commas(t.replace(",", ";")).encode(),
    "tabs": lambda t: decimal_commas(t.replace(",", "\t")).encode(),
    "spaces": lambda t: ("# " + t.replace(",", "   ")).encode(),
    "spaces, decimal commas": lambda t: decimal_commas(t.replace(",", "  ")).encode(),
    "quoted": lambda t: decimal_commas(re.sub(r"[^,\n]+", r'"\g<0>"', t)).encode(),
    "title, blanks": lambda t: ("Run 2, by Zoë\n\n" + t.replace("\n", ",\n,,\n")).encode(),
    "capitals": lambda t: t.upper().encode(),
    "gzip": lambda t: gzip.compress(t.encode()),
}


@pytest.fixture(params=SAVED_AS)
def save(request, tmp_path):
    def write(name, text):
        (tmp_path / name).write_bytes(SAVED_AS[request.param](text))
        return str(tmp_path / name)

    return write


def written(folder, text, name="list.txt"):
    (folder / name).write_text(text, encoding="utf-8")
    return str(folder / name)


def test_spectra_and_their_log(toy, save):
    wave = 5000 + 0.02 * np.arange(60)
    for name, berv in (("é 1.csv", -9.5), ("b.csv", 3.25)):
        flux = toy.observed(wave, berv)
        rows = "".join(
            f"{w / 10:.4f},{f / 50:.2f},{f:.2f}\n" for w, f in zip(wave, flux, strict=True)
        )
        save(name, f"wave_vac (nm),flux_err,flux\n{rows}")
    log = save("log", "file,bjd_tdb,berv\né 1.csv,2455000.25,-9.5\nb.csv,2455000.125,3.25\n")
    spectra = toy.read(log=log, frame="observer")
    toy.check(spectra)
    assert spectra.bjd.tolist() == [2455000.125, 2455000.25]
    assert spectra.error == pytest.approx(spectra.flux / 50, rel=1e-4)


def test_line_lists(save):
    path = save("lines", "species,depth,wave_vac (Å)\nFe 1,0.5,5010.25\nTi 2,0.25,5000.125\n")
    lines = read_lines(Data(lines=path))
    assert (lines.wave.tolist(), lines.depth.tolist()) == ([5000.125, 5010.25], [0.25, 0.5])
    assert lines.notices == ()


def test_albedo_tables(save):
    albedo = read_albedo(save("p.csv", "wavelength (µm),albedo\n0.6,0.125\n0.4,0.5\n0.5,0.25\n"))
    assert albedo([4000, 4500, 6000]) == pytest.approx([0.5, 0.375, 0.125])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("400;0,5\n1.100;0,2\n", "line 2, 1.100 could hold"),
        ("400,5,0,3\n500,5,0,2\n", "both separators and decimal marks"),
        ("4o0.5 0.5\n500.5 0.2\n600.5 0.2\n", "Line 1 has '4o0.5'"),
        ("400 0.5\n450 0.4\n500 #DIV/0!\n600 0.2\n700 0.1\n", "Line 3"),
        ("400 0.5\n450 0.4\n500 0.2\n600 0.2\n70", "Line 5 has 1 columns"),
        ("400 30\n500 20\n", "fractions from 0 to 1"),
        ("400 0.1 0.2\n500 0.2 0.3\n", "which column"),
        ("wavelength albedo\n", "no table"),
    ],
)
def test_an_ambiguous_or_faulty_table_is_refused_with_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=f"list.txt.*{message}"):
        read_albedo(written(tmp_path, text))


def test_percentages_totals_and_built_in_names(tmp_path):
    table = written(tmp_path, "nm,albedo (%)\n400,30\n500,20\n600,10\nTotal,60\n")
    assert read_albedo(table).value == pytest.approx([0.3, 0.2, 0.1])
    assert read_albedo("grey")(5000) == 0.42
    assert read_lines(Data(lines="K2")) is stellar_lines("K2")


def test_binary_and_missing_files_are_not_text(tmp_path):
    (tmp_path / "a").write_bytes(bytes(range(256)))
    for name, message in (("a", "not a text file"), ("b", "cannot be read")):
        with pytest.raises(InputError, match=message):
            read_text(tmp_path / name)


@pytest.mark.parametrize("polarised", [False, True])
def test_libre_esprit_orders_stay_apart(toy, polarised):
    for n in range(2):
        orders = [5000 + 0.03 * np.arange(n, 1100), 5030 + 0.03 * np.arange(1000 - 3 * n)]
        wave = np.concatenate(orders)
        flux = toy.observed(wave, air=True)
        columns = [wave / 10, flux, *[flux * 1e-4] * (3 * polarised), flux / 50]
        title = f"***Reduced spectrum of 'star'\n{len(wave)} {len(columns) - 1}"
        np.savetxt(
            toy.folder / f"{n}.out", np.transpose(columns), "%.4f", header=title, comments=""
        )
    spectra = toy.read(log=written(toy.folder, "file bjd\n0 2455000.1\n1 2455000.2\n"))
    toy.check(spectra, tolerance=1e-4)
    assert spectra.flux.shape == (2, 2, 1100)
    assert np.nanmedian(spectra.flux / spectra.error) == pytest.approx(50)

    path = toy.folder / "0.out"
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-100]))
    assert "cut short" in inspect_file(path)["problem"]


@pytest.mark.parametrize("title", ["", "HD 189733 spectrum", "wavelength and flux"])
def test_a_title_is_not_taken_for_headings(toy, title):
    wave = 5000 + 0.02 * np.arange(60)
    columns = np.transpose([wave, toy.observed(wave), wave * 0 + 90])
    np.savetxt(toy.folder / "a.txt", columns, header=title)
    log = written(toy.folder, "file,bjd\na.txt,2455000.1\n")
    spectra = toy.read(log=log, medium="vacuum", frame="barycentric")
    toy.check(spectra)
    assert np.all(spectra.error == 90)


@pytest.mark.parametrize(
    ("headings", "values"),
    [
        ("bjd_utc", "{utc}"),
        ("BJD - 2450000", "{short}"),
        ("hjd", "2454341.50758"),
        ("mjd_mid", "54341.00373611"),
        ("mjd-obs,exptime", "54341.002,300"),
        ("jd_end,Exposure (min)", "2454341.50547222,5"),
        ("date-obs,exptime", "2007-08-29T02:02:52.8+02:00,300"),
        ("Date,UT start,exptime", "29.08.2007,00:02:52.8,300"),
        ("date_mid", "29 Aug 2007 00:05:22.8"),
    ],
)
def test_a_log_may_use_any_clock(toy, headings, values):
    bjd, utc, _ = toy.truth(0)
    toy.e2ds(0, None, {"MJD-OBS": None, "ESO DRS BJD": None, "EXPTIME": None})
    text = (
        f"file,{headings}\nC:\\raw\\0_e2ds_A.fits,{values.format(utc=utc, short=bjd - 2450000)}\n"
    )
    tolerance = 5 if headings == "hjd" else 0.05  # the Sun is within 5 s of the barycentre
    spectra = toy.read(log=written(toy.folder, text))
    assert spectra.bjd[0] == pytest.approx(bjd, abs=tolerance * SECOND)
    assert spectra.notices == ()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("file,bjd\na,54341.5\n", "line 2.*not a full Julian date"),
        ("file,bjd\na,2.45434E+06\n", "rounded"),
        ("file,date\na,01/02/2007 00:02\n", "year first"),
        ("file,bjd\na,2454341,5\n", "Line 2 has 3 columns"),
        ("file,bjd\na,2454341.5\na,2454341.6\n", "lines 2 and 3 differ"),
        ("file,bjd,berv\na,2454341.5,-9795\n", "km/s"),
        ("a,2454341.5\n", "headings"),
    ],
)
def test_a_doubtful_log_is_refused(toy, text, message):
    toy.e2ds(0, "a")
    with pytest.raises(InputError, match=f"data.log.*{message}"):
        toy.read(log=written(toy.folder, text))


VALD = """ 5000.0, 5020.0, 3, 99, 1.0 Wavelength region, lines selected, lines processed, Vmicro
        Damping parameters    Lande  Central
Spec Ion  WL_{medium}  {columns}  depth
'Fe 1', {0}, {filler} 0.500, '   1 wl:K14, Fe'
{more}'H 1', {0}, {filler} 0.900, ''
{more}'TiO 1', {1}, {filler} 0.250, ''
{more}'castelli_ap00k2_T05750G40.krz',
'H :  0.92','He: -1.11',
"""
SHORT = {"columns": "Excit(eV) Vmic log gf*", "filler": "0.1, " * 7, "more": ""}
LONG = {"columns": "log gf* E_low(eV)", "filler": "0.1, " * 11, "more": "'  LS  3d8 c3F'\n" * 3}
AIR = np.array([5000.0, 5010.0])


@pytest.mark.parametrize(
    "text",
    [
        VALD.format(5000.0, 5010.0, medium="air(A)", **SHORT),
        VALD.format(500.139485, 501.139752, medium="vac(nm)", **LONG),
        "3\n500.0 26.00 0.5 4.6 0.8 1\n500.5 26.01 0.7 4.6 0.8 0\n501.0 22.00 0.25 4.6 0.8 1\n",
        "4999.98\t5000.02\t0.5\n5009.98\t5010.02\t0.25\n",
        "# air wavelengths\n0.5000 0.5\n0.5010 0.25\n",
        ",wavelength_air,depth\n0,5000.0,0.5\n1,5010.0,0.25\n",
    ],
    ids=["vald short", "vald long", "donati", "ccf", "microns", "row numbers"],
)
def test_line_list_formats(toy, text):
    lines = read_lines(Data(lines=written(toy.folder, text)))
    assert lines.wave == pytest.approx(toy.vacuum(AIR), abs=1e-4)
    assert lines.depth.tolist() == [0.5, 0.25]
    assert not any("medium" in notice for notice in lines.notices)


def test_an_unstated_medium_is_air_until_told_otherwise(toy):
    path = written(toy.folder, "5000.0 0.5\n5010.0 0.25\n")
    lines = read_lines(Data(lines=path))
    assert lines.wave == pytest.approx(toy.vacuum(AIR)) and "data.lines_medium" in lines.notices[0]
    assert read_lines(Data(lines=path, lines_medium="vacuum")).wave.tolist() == AIR.tolist()


def test_weights_are_named_as_not_depths(toy):
    Table({"lambda": AIR, "contrast": [2.0, 0.5]}).write(toy.folder / "mask.fits")
    lines = read_lines(Data(lines=str(toy.folder / "mask.fits")))
    assert lines.wave == pytest.approx(toy.vacuum(AIR))
    assert lines.depth.tolist() == [1, 0.25] and "not depths" in lines.notices[0]


@pytest.mark.parametrize(
    "text",
    [
        "5000.0\n5010.0\n",
        "5000.0 -1.2\n5010.0 0.3\n",
        "wave loggf\n5000.0 0.2\n5010.0 0.3\n",
        "4999.98 5000.02\n5009.98 5010.02\n",
        "Elm Ion  WL_vac(A)  log gf*\n'Fe 1', 5000.0, -1.9\n",
    ],
)
def test_a_list_without_depths_is_named_as_such(tmp_path, text):
    with pytest.raises(InputError, match="no usable line depths"):
        read_lines(Data(lines=written(tmp_path, text)))
