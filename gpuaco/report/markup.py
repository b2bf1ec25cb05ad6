"""Pieces of the self-contained HTML pages. Text is escaped here, unless it is already `Html`."""

import base64
import colorsys
import hashlib
import html
from collections.abc import Iterable, Sequence
from importlib import resources
from typing import Any

from gpuaco.text.escaping import without_controls

_PALETTE = (
    *("#2563eb", "#ea580c", "#059669", "#db2777", "#7c3aed"),
    *("#ca8a04", "#0891b2", "#dc2626", "#65a30d", "#78716c"),
)


class Html(str):
    """Markup that is safe as it stands."""


def colour_of(number: int) -> str:
    if number < len(_PALETTE):
        return _PALETTE[number]
    shade = colorsys.hls_to_rgb(number * 0.381966 % 1, 0.36 + 0.07 * (number % 3), 0.68)
    return "#" + "".join(f"{round(255 * part):02x}" for part in shade)


def _escaped(value: Any) -> str:
    return html.escape(without_controls(str(value)))


def void_tag(name: str, /, **attributes: Any) -> Html:
    """Write a tag that has no content. `class_` becomes class, and `data_route` data-route."""
    pairs = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_escaped(value)}"'
        for key, value in attributes.items()
    )
    return Html(f"<{name}{pairs}>")


def tag(name: str, /, *children: Any, **attributes: Any) -> Html:
    inner = "".join(child if isinstance(child, Html) else _escaped(child) for child in children)
    return Html(f"{void_tag(name, **attributes)}{inner}</{name}>")


def row_of(
    cells: Iterable[Any], text: Sequence[int] = (), kind: str = "td", **attributes: Any
) -> Html:
    """Cells are set as numbers, except those at the places in `text`."""
    return tag(
        "tr",
        *(
            tag(kind, cell, class_="text") if k in text else tag(kind, cell)
            for k, cell in enumerate(cells)
        ),
        **attributes,
    )


def table_of(titles: Iterable[Any], rows: Iterable[Html], text: Sequence[int] = ()) -> Html:
    return tag("table", tag("thead", row_of(titles, text, "th")), tag("tbody", *rows))


def card(title: str, *children: Any, **attributes: Any) -> Html:
    return tag("section", tag("h2", title), *children, class_="card", **attributes)


def figures(pairs: Iterable[tuple[str, Any]]) -> Html:
    return tag(
        "dl",
        *(tag("div", tag("dt", label), tag("dd", value)) for label, value in pairs),
        class_="figures",
    )


def document(
    title: str, *body: Any, scripts: Sequence[str] = (), images: str = "", **attributes: Any
) -> str:
    """A page whose policy lets it run only its own scripts, and load only from `images`."""
    files = resources.files("gpuaco.report")
    code = {name: files.joinpath(f"{name}.js").read_text("utf-8") for name in scripts}
    digests = (base64.b64encode(hashlib.sha256(each.encode()).digest()) for each in code.values())
    allowed = " ".join(f"'sha256-{digest.decode()}'" for digest in digests) or "'none'"
    policy = f"default-src 'none'; img-src data: {images}; style-src 'unsafe-inline'; "
    head = Html(
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        '<link rel="icon" href="data:,"><meta name="referrer" content="strict-origin">'
        '<meta http-equiv="x-dns-prefetch-control" content="off">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}script-src {allowed}">'
    )
    rules = "".join(files.joinpath(name).read_text("utf-8") for name in ("page.css", "sheet.css"))
    ends = (tag("script", Html(text), data_script=name) for name, text in code.items())
    page = (
        tag("head", head, tag("title", title), tag("style", Html(rules))),
        tag("body", *body, *ends, **attributes),
    )
    return f"<!doctype html>\n{tag('html', *page, lang='en')}\n"
