"""How quickly the explorer answers each control, at the paper's size.

    python benchmarks/explorer.py [--no-browser]

"Recompute" is the arithmetic alone. "Key to picture" runs from the event in JupyterLab, through
the kernel, to the frame that shows the new picture. Every move is to a state that is not cached.
"""

import argparse
import sys
import tempfile
import time
from dataclasses import replace
from itertools import cycle
from pathlib import Path

import numpy as np

from upsand_helpers import products
from upsand_helpers.analysis import Run, Search
from upsand_helpers.widgets._explorer.choices import options
from upsand_helpers.widgets._explorer.model import Model
from upsand_helpers.widgets._explorer.readout import tiles

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/browser"))
import lab  # noqa: E402

MOVES = 15
SLIDERS = ("kp", "grey", "epoch", "line_width", "core", "radius", "inclination")
CONTROLS = (*SLIDERS, "show", "nights", "phase_function", "albedo", "null")
CASES = {name: (name, {}) for name in CONTROLS} | {
    "inclination": ("inclination", {"radius": 1.5}),
    "radius, with shuffles": ("radius", {"null": "shuffle"}),
}


def recompute(search: Search, control: str, state: dict) -> list[float]:
    """Milliseconds for each of several moves of one control."""
    model = Model(search)
    offered = options(search) | {"nights": [("", (1, 3)), ("", (1, 2, 3))]}
    values, times = cycle([value for _, value in offered[control]]), []
    for _ in range(MOVES + 1):
        choices = replace(model.start, **state | {control: next(values)})
        started = time.perf_counter()
        tiles(model.view(choices))
        times.append(1e3 * (time.perf_counter() - started))
    return times[1:]


def key_to_picture(page: lab.Page, home: Path, control: str, state: dict) -> list[float]:
    """The same in the browser."""
    code = f"from upsand_helpers import widgets\nwidgets.explore('map.fits').set(kp=100, **{state})"
    name = lab.write_notebook(home / f"{control}{len(state)}.ipynb", code)
    lab.run_notebook(page, name)
    page.wait_for_selector(lab.PICTURE)
    page.wait_for_timeout(1000)
    parts = page.locator(f".upsand-{control}").locator(".noUi-handle, select, button").all()
    if control == "show":
        parts = parts[1:]
    elif control == "nights":
        parts = parts[:1]
    keys = cycle(["ArrowRight"] * 5 + ["ArrowLeft"] * 5 if control in SLIDERS else [""])
    times = []
    for _, part in zip(range(MOVES), cycle(parts), strict=False):
        times.append(lab.milliseconds_to_picture(part, next(keys)))
        page.wait_for_timeout(100)
    page.evaluate("notebook.context.save().then(() => notebook.sessionContext.shutdown())")
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-browser", action="store_true")
    browser = not parser.parse_args().no_browser
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        search = Run(out=home).search()
        products.write_map(search, home / "map.fits")
        print(
            "A map of {} pieces × {} spectra × {} bins;".format(*search.map.pieces.shape), end=" "
        )
        print(f"{len(search.kp)} values of Kp; {search.settings.search.trials} trials.")
        table = {"Recompute (target 30)": [recompute(search, *case) for case in CASES.values()]}
        if browser:
            with lab.jupyterlab(home) as page:
                times = [key_to_picture(page, home, *case) for case in CASES.values()]
            table["Key to picture (target 250)"] = times
    print(f"Milliseconds: the median and the worst of {MOVES} moves.\n")
    print("| Control |", " | ".join(table), "|\n|---|" + "---|" * len(table))
    for name, *columns in zip(CASES, *table.values(), strict=True):
        cells = (f"{np.median(times):.0f}, {max(times):.0f}" for times in columns)
        print(f"| {name} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
