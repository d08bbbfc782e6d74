"""HTML in which whatever is not markup is escaped."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1f2933; background: #fff; }
body { max-width: 1040px; margin: 0 auto; padding: 1em 1.2em 3em; }
h1 { margin-bottom: 0; overflow-wrap: anywhere; } h2 { margin-top: 1.6em; border-bottom: 1px solid #d9dee4; }
.quiet, figcaption { color: #56616d; font-size: 0.9em; }
.verdict { border-left: 6px solid; padding: 0.2em 1.1em; border-radius: 4px; }
.verdict h2 { border: 0; margin: 0.5em 0 0; }
.good { border-color: #2e8b57; background: #eef8f1; } .fair { border-color: #d9a10d; background: #fdf8e7; }
.poor { border-color: #c0392b; background: #fdefed; }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(420px, 100%), 1fr)); gap: 1em; }
figure { margin: 0; break-inside: avoid; } img { max-width: 100%; }
.scroll { overflow-x: auto; } table { border-collapse: collapse; margin: 0.8em 0; }
th, td { text-align: left; vertical-align: top; padding: 0.25em 1.2em 0.25em 0; border-bottom: 1px solid #e6e9ed; }
pre { background: #f4f6f8; padding: 0.8em; white-space: pre-wrap; } pre, li, p { overflow-wrap: anywhere; }
"""


class Markup(str):
    """Text that is HTML already."""


def tag(name: str, *content: object, **attributes: str) -> Markup:
    opening = "".join(f' {key.rstrip("_")}="{escape(value)}"' for key, value in attributes.items())
    if name == "img":
        return Markup(f"<img{opening}>")
    inside = "".join(part if isinstance(part, Markup) else escape(str(part)) for part in content)
    return Markup(f"<{name}{opening}>{inside}</{name}>\n")


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Markup:
    head = [tag("tr", *(tag("th", cell) for cell in header))] if header else []
    body = (tag("tr", *(tag("td", cell) for cell in row)) for row in rows)
    return tag("div", tag("table", *head, *body), class_="scroll")


def page(title: str, *content: Markup) -> str:
    head = Markup('<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">')
    icon = Markup('<link rel="icon" href="data:,">')
    parts = tag("head", head, icon, tag("title", title), tag("style", Markup(_STYLE))), tag("body", *content)
    return "<!DOCTYPE html>\n" + tag("html", *parts, lang="en")
