"""The widgets in JupyterLab and chromium, on a laptop's screen."""

from dataclasses import replace
from pathlib import Path

import nbformat
import pytest
from lab import LAPTOP, PATIENCE, PICTURE, chromium, jupyterlab, run_notebook, write_notebook
from playwright.sync_api import expect

from upsand_helpers import products
from upsand_helpers.analysis import Run, Search
from upsand_helpers.settings import load_settings

NAME = "<script>alert(1)</script> $x^2$ & Co"
SMALL = ["simulation.size=small", "inject.kp=120", "inject.contrast=6e-4"]

expect.set_options(timeout=1000 * PATIENCE)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("lab")


@pytest.fixture(scope="module")
def search(home):
    run = Run(None, SMALL, out=home)
    s = run.settings
    found = Search(run.search().map, replace(s, star=replace(s.star, name=NAME)))
    products.write_map(found, home / "map.fits")
    return found


@pytest.fixture(scope="module")
def page(home):
    if not chromium():
        pytest.fail("The browser tests need chromium on the PATH.")
    with jupyterlab(home) as page:
        yield page


def changes(picture, action):
    before = picture.get_attribute("src")
    action()
    expect(picture).not_to_have_attribute("src", before)


@pytest.fixture(scope="class")
def opened(page, home, search):
    code = "from upsand_helpers import widgets\nwidgets.explore('map.fits')"
    run_notebook(page, write_notebook(home / "explore.ipynb", code))
    page.wait_for_selector(PICTURE)
    return page.locator(".upsand-explorer"), page.locator(".upsand-tiles").text_content()


class TestExplorer:
    @pytest.fixture
    def explorer(self, opened):
        """The explorer, at the saved settings before and after."""
        explorer, readout = opened
        yield explorer
        explorer.get_by_role("button", name="Reset").click()
        expect(explorer.locator(".upsand-tiles")).to_have_text(readout)

    def test_it_opens_with_the_searchs_result_and_the_name_as_typed(self, explorer, search):
        expect(explorer).to_contain_text(f"Kp = {search.best.kp:g} km/s")
        expect(explorer).to_contain_text(f"Contrast {1e6 * search.best.contrast:.0f}")
        expect(explorer.locator(".upsand-name b")).to_have_text(NAME)

    def test_it_fits_the_screen_with_nothing_cut_short(self, explorer, page):
        box = explorer.bounding_box()
        assert box["x"] + box["width"] <= LAPTOP["width"]
        assert box["height"] <= page.locator(".jp-Notebook").bounding_box()["height"] - 80
        cut = "all => all.filter(e => e.scrollWidth > e.clientWidth + 1).map(e => e.textContent)"
        texts = ".widget-label, .widget-readout, button, .upsand-tiles > div, .upsand-controls"
        assert explorer.locator(texts).evaluate_all(cut) == []

    @pytest.mark.parametrize("name", ["kp", "epoch", "line_width", "core", "radius"])
    def test_a_key_on_a_slider_changes_the_picture_and_the_readout(self, explorer, name):
        readout, handle = explorer.locator(".upsand-tiles"), f".upsand-{name} .noUi-handle"
        before = readout.text_content()
        for _ in range(10):
            changes(explorer.locator("img"), lambda: explorer.locator(handle).press("ArrowRight"))
        expect(readout).not_to_have_text(before)

    def test_the_menus_and_buttons_work(self, explorer):
        picture, readout = explorer.locator("img"), explorer.locator(".upsand-tiles")
        changes(picture, explorer.get_by_role("button", name="Difference").click)
        for menu in "phase_function", "albedo", "null":
            before = readout.text_content()
            explorer.locator(f".upsand-{menu} select").select_option(index=1)
            expect(readout).not_to_have_text(before)
        for night in explorer.locator(".upsand-nights button").all():
            changes(picture, night.click)
        expect(readout).to_contain_text("No sensitivity")

    def test_the_view_is_saved(self, explorer, home, search):
        handle = explorer.locator(".upsand-core .noUi-handle")
        changes(explorer.locator("img"), lambda: handle.press("ArrowRight"))
        for button, name in ("Save figure", "explorer-1.png"), ("Save CONFIG", "explorer-1.toml"):
            explorer.get_by_role("button", name=button).click()
            expect(explorer.locator(".upsand-message")).to_contain_text(name)
        assert (home / "explorer-1.png").read_bytes().startswith(b"\x89PNG")
        assert load_settings(home / "explorer-1.toml").search.core > search.fit.trail.core


def test_each_small_widget_answers_a_key(page, home, search):
    opening = (
        "from upsand_helpers import analysis, widgets\n"
        f"run = analysis.Run(None, {SMALL}, out='.')\n"
    )
    names = ("orbit", "stacking", "derivatives", "components", "shuffles")
    code = opening + "".join(f"display(widgets.{name}(run))\n" for name in names)
    run_notebook(page, write_notebook(home / "small.ipynb", code))
    panels = page.locator(".jp-OutputArea .widget-vbox")
    expect(panels).to_have_count(len(names))
    for panel in panels.all():
        handle = panel.locator(".noUi-handle").first
        changes(panel.locator("img"), lambda handle=handle: handle.press("ArrowRight"))


def test_notebook_12_runs_as_shipped_with_a_live_explorer(page, home, search):
    notebook = nbformat.read(Path(__file__).parents[2] / "notebooks/12_explorer.ipynb", 4)
    (parameters,) = (cell for cell in notebook.cells if cell.metadata.get("tags"))
    parameters.source = f"config, overrides, out = '', {SMALL}, '.'"
    nbformat.write(notebook, home / "12_explorer.ipynb")
    run_notebook(page, "12_explorer.ipynb")
    page.wait_for_function(
        "JSON.stringify(notebook.model.toJSON().cells.map(c => c.outputs)).includes('report first')"
    )
    first = next(n for n, cell in enumerate(notebook.cells) if "explore(run)" in cell.source)
    page.evaluate("n => notebook.content.scrollToItem(n)", first)
    explorer = page.locator(".upsand-explorer").first
    handle = explorer.locator(".upsand-kp .noUi-handle")
    changes(explorer.locator("img"), lambda: handle.press("ArrowLeft"))
    expect(explorer).to_contain_text(f"Kp = {search.best.kp - 1:g} km/s")
