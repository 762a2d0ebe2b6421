"""Markdown with LaTeX, turned into HTML with MathML, which browsers draw with no script."""

import re
from collections.abc import Collection, Mapping
from html import escape
from pathlib import PurePosixPath

import mistune
from math_core import LatexToMathML

_TOKENS = re.compile(
    r"""
      ^[ ]*(?P<fence>```+|~~~+).*?^[ ]*(?P=fence)               # code and \$ are passed over
    | (?P<ticks>`+)(?:(?!\n\n).)+?(?P=ticks)
    | \\\\?\$
    | \$\$(?P<block>.+?)\$\$
    | (?P<environment>\\begin\{(?P<name>[a-z]+\*?)\}.+?\\end\{(?P=name)\})
    | \$(?P<inline>(?:\\.|(?!\n\n)[^$\\])+)\$
    """,
    re.DOTALL | re.MULTILINE | re.VERBOSE,
)
_HELD = re.compile("\ue000(\\d+)\ue001")  # private-use characters, which Markdown leaves alone
_CONVERTER = LatexToMathML(
    macros={"AA": r"\text{Å}", "mbox": r"\text{#1}"},
    allow_unreliable_rendering=True,
    continue_on_error=True,
)


def markdown(
    text: str,
    pages: Collection[str] = (),
    *,
    trusted: bool = True,
    attachments: Mapping[str, Mapping[str, str]] | None = None,
) -> str:
    """HTML for Markdown as Jupyter reads it.

    A link to a notebook named in `pages` leads to its page. Raw HTML is shown as text unless
    it is `trusted`.
    """
    formulae: list[str] = []

    def hold(token: re.Match[str]) -> str:
        latex = token["block"] or token["environment"] or token["inline"]
        if not latex:
            return token[0]
        formulae.append(_mathml(latex, block=not token["inline"]))
        return f"\ue000{len(formulae) - 1}\ue001"

    renderer = _Renderer(pages, attachments or {}, trusted)
    render = mistune.create_markdown(renderer=renderer, plugins=["table", "strikethrough", "url"])
    html = str(render(_TOKENS.sub(hold, text.replace("\ue000", ""))))
    return _HELD.sub(lambda held: formulae[int(held[1])], html)


def _mathml(latex: str, *, block: bool) -> str:
    if block and r"\tag" in latex and not re.search(r"\\begin\{(align|equation|gather)\b", latex):
        latex = rf"\begin{{equation}}{latex}\end{{equation}}"
    return _CONVERTER.convert_with_local_state(latex, displaystyle=block)


class _Renderer(mistune.HTMLRenderer):
    """Keeps only the links and pictures that work in a folder of pages on their own."""

    def __init__(
        self, pages: Collection[str], attachments: Mapping[str, Mapping[str, str]], trusted: bool
    ) -> None:
        super().__init__(escape=not trusted)
        self._pages, self._attachments = pages, attachments

    def link(self, text: str, url: str, title: str | None = None) -> str:
        if re.match(r"(https?|mailto):", url):
            return super().link(text, url, title)
        path = PurePosixPath(url.partition("#")[0])
        if path.suffix == ".ipynb" and len(path.parts) == 1 and path.stem in self._pages:
            return super().link(text, f"{path.stem}.html", title)
        return text

    def image(self, text: str, url: str, title: str | None = None) -> str:
        for kind, data in self._attachments.get(url.removeprefix("attachment:"), {}).items():
            source = escape(f"data:{kind};base64,{data}")
            return f'<img src="{source}" alt="{escape(text)}">'
        return text
