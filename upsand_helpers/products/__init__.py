"""The files that a search leaves behind. docs/outputs.md describes them."""

from ._map_file import read_map, write_map
from ._results import read_results, results, write_products
from ._statement import statement
from ._tables import write_table

__all__ = [
    "read_map",
    "read_results",
    "results",
    "statement",
    "write_map",
    "write_products",
    "write_table",
]
