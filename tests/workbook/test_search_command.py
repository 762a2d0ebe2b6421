"""`upsand search` on a stand-in notebook, and how products replace earlier ones."""

import json

import pytest
from standins import contents, upsand, write_notebook

from upsand_helpers import InputError
from upsand_helpers._workbook.job import Job
from upsand_helpers._workbook.staging import staged

RESULTS = {
    "statement": "No planet was found.",
    "notices": ["The mask was in vacuum."],
    "left_out": {"flat.fits": "It is a calibration."},
}


def test_a_search_reports_and_a_failed_one_changes_nothing(tmp_path):
    write_notebook(
        tmp_path / "15_search.ipynb",
        f"(out / 'results.json').write_text(json.dumps({RESULTS} | dict(given=overrides)));",
        "from upsand_helpers import InputError\nif overrides: raise InputError('Too few spectra.')",
        "print('<script>' + 'a$b$')",
    )
    (tmp_path / "star.toml").touch()
    command = ("search", "star.toml", "--out", "found", "--notebooks", ".")
    done = upsand(*command, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    for text in ("No planet was found.", "The mask was in vacuum.", "flat.fits: It is a calib"):
        assert text in done.stdout
    report = (tmp_path / "found/report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;a$b$" in report
    assert "InputError" not in report  # the code is hidden
    before = contents(tmp_path / "found")

    failed = upsand(*command, "--set", "star.mass=1", cwd=tmp_path)
    assert failed.returncode == 1
    assert failed.stderr.startswith("upsand: Too few spectra.\n")
    after = contents(tmp_path / "found")
    assert "failed-run/report.ipynb" in after
    assert {k: v for k, v in after.items() if not k.startswith("failed-run/")} == before


def make(out, names, inputs=frozenset()):
    with staged(out, "search", inputs) as stage:
        for name in names:
            (stage / name).parent.mkdir(exist_ok=True)
            (stage / name).write_text("new")


def test_stale_products_go_and_the_users_files_stay(tmp_path):
    make(tmp_path, ["figures/a.png", "figures/b.png", "tables/t.ecsv"])
    (tmp_path / "figures/mine.png").write_text("mine")
    make(tmp_path, ["figures/a.png"])
    assert set(contents(tmp_path)) == {"figures/a.png", "figures/mine.png", ".search-products"}


@pytest.mark.parametrize("spectra", ["map.fits", "*.fits", "."])
def test_an_input_is_never_replaced_by_a_product(tmp_path, spectra):
    (tmp_path / "map.fits").write_text("a spectrum")
    star = ["star.mass=1", "planet.period=3", "planet.t0=2450000"]
    job = Job.checked(None, [*star, f"data.spectra={tmp_path / spectra}"], tmp_path)
    with pytest.raises(InputError, match="Choose another --out"):
        make(tmp_path, ["results.json", "map.fits"], job.input_files())
    assert (tmp_path / "map.fits").read_text() == "a spectrum"
    assert not (tmp_path / "results.json").exists()


@pytest.mark.parametrize("record", [json.dumps(["../outside.txt"]), "{cut sho", "3", "[3]"])
def test_a_damaged_record_removes_nothing(tmp_path, record):
    (tmp_path / "outside.txt").touch()
    (tmp_path / "out").mkdir()
    (tmp_path / "out/.search-products").write_text(record)
    make(tmp_path / "out", ["results.json"])
    assert (tmp_path / "outside.txt").exists()
