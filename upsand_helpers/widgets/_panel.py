"""A box of widgets that also has a still picture, and that shows its own errors."""

import base64
import html
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import ipywidgets as w

from .. import InputError


class Panel(w.VBox):
    """Widgets above a line for messages. `still` gives the PNG that stands in for them."""

    def __init__(self, title: str, children: Sequence[w.Widget], still: Callable[[], bytes]):
        self._title, self._still = title, still
        self._message = w.HTML(layout={"display": "none"}).add_class("upsand-message")
        super().__init__([*children, self._message])

    def __repr__(self) -> str:
        return f"<{self._title}>"

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        picture = base64.b64encode(self._still()).decode("ascii")
        return super()._repr_mimebundle_(**options) | {"image/png": picture}

    def _say(self, text: str) -> None:
        self._message.value = f'<div style="line-height: 1.4">{html.escape(text)}</div>' * bool(
            text
        )
        self._message.layout.display = None if text else "none"

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        """Show an error and raise it too: by itself JupyterLab would only log it."""
        try:
            yield
        except Exception as error:
            expected = isinstance(error, InputError)
            self._say(str(error) if expected else f"{type(error).__name__}: {error}")
            raise
