"""The settings of a run: read from a CONFIG file, checked before any work, and never changed."""

from ._config import load_settings, to_toml
from ._schema import Settings

__all__ = ["Settings", "load_settings", "to_toml"]
