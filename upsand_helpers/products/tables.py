"""Tables as ECSV, and as LaTeX for papers."""

from typing import TYPE_CHECKING

from .._atomic import replacing
from ..analysis import Run

if TYPE_CHECKING:
    from astropy.table import Table

_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "±": r"$\pm$", "×": r"$\times$", "−": "$-$"}
    | {"υ": r"$\upsilon$", "ε": r"$\epsilon$", "χ": r"$\chi$", "Δ": r"$\Delta$", "σ": r"$\sigma$"}
    | {"²": "$^2$", "₀": "$_0$", "⟨": r"$\langle$", "⟩": r"$\rangle$", "°": r"$^\circ$"}
)


def write_table(
    table: "Table", run: Run, name: str, *, from_spectra: bool = True, latex: bool = False
) -> None:
    """Write `name`.ecsv, and with `latex` also `name`.tex, under the run's output folder.

    `name` may hold a folder. A table made from simulated spectra says so in its header.
    """
    table = table.copy()
    if from_spectra and run.label:
        table.meta["comments"] = [run.label, *table.meta.get("comments", [])]
    with replacing(run.out / f"{name}.ecsv") as path:
        table.write(path, format="ascii.ecsv")
    if latex:
        caption = ". ".join(table.meta.pop("comments", [])).translate(_LATEX)
        for column in table.colnames:
            if table[column].dtype.kind == "U":
                table[column] = [text.translate(_LATEX) for text in table[column]]
            table.rename_column(column, column.translate(_LATEX))
        with replacing(run.out / f"{name}.tex") as path:
            table.write(path, format="ascii.latex", caption=caption or None)
