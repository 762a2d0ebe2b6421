"""The files that a search leaves behind. docs/outputs.md describes them."""

from .map_file import read_map, write_map
from .results import read_results, results, write_products
from .statement import statement
from .tables import write_table

__all__ = [
    "read_map",
    "read_results",
    "results",
    "statement",
    "write_map",
    "write_products",
    "write_table",
]
