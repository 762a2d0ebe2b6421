"""Tiny notebooks that stand in for the real ones, and the command as a user runs it."""

import os
import subprocess
import sys
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

ROOT = Path(__file__).parents[2]
COMMAND = [sys.executable, "-m", "upsand_helpers"]


def write_notebook(path: Path, *cells: str, prose: str = "") -> Path:
    """A notebook with the usual parameters cell, in which `out` has become a `Path`."""
    parameters = new_code_cell('config = ""\noverrides = []\nout = "../output"')
    parameters.metadata.tags = ["parameters"]
    opening = "import json, os\nfrom pathlib import Path\nout = Path(out)"
    heading = new_markdown_cell(f"# About {path.stem}\n\n{prose}")
    notebook = new_notebook(cells=[heading, parameters, *map(new_code_cell, (opening, *cells))])
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)
    return path


def upsand(*words: object, cwd: Path, **environment: str) -> subprocess.CompletedProcess[str]:
    """Run the command. Whatever happens, it must show no traceback."""
    done = subprocess.run(
        [*COMMAND, *map(str, words)],
        cwd=cwd,
        env=os.environ | {"PYTHONIOENCODING": "utf-8"} | environment,
        capture_output=True,
        encoding="utf-8",
        timeout=1800,
    )
    assert "Traceback" not in done.stdout + done.stderr, done.stderr
    return done


def contents(folder: Path) -> dict[str, bytes]:
    """Every file under a folder, by its relative name."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
