"""HTML in which every string is text, unless `h` made it."""

from collections.abc import Iterable
from html import escape
from typing import TypeAlias

_VOID = {"img", "meta"}

Content: TypeAlias = "str | Iterable[Content] | None"


class Markup(str):
    """A string that is not escaped again."""


def h(tag: str, *children: Content, **attributes: object) -> Markup:
    """An element. In the attributes' names, `class_` is class and `aria_label` is aria-label."""
    spelled = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{escape(str(value))}"'
        for name, value in attributes.items()
        if value is not None
    )
    opening = f"<{tag}{spelled}>"
    return Markup(opening if tag in _VOID else f"{opening}{_joined(children)}</{tag}>")


def users(text: str) -> Markup:
    """The user's text, kept from turning its neighbours around if it runs from right to left."""
    return h("bdi", text)


def table(header: Iterable[Content], rows: Iterable[Content], class_: str) -> Markup:
    """rows: the cells of each. A printed table repeats its header on every page."""
    head = h("thead", h("tr", (h("th", title, scope="col") for title in header)))
    return h("table", head, h("tbody", (h("tr", cells) for cells in rows)), class_=class_)


def section(title: str, lead: Content, *children: Content) -> Markup:
    heading = h("header", h("h2", title), h("p", lead) if lead else None)
    return h("section", heading, children, id=title.lower())


def _joined(content: Content) -> str:
    if isinstance(content, Markup):
        return content
    if isinstance(content, str):
        return escape(content, quote=False)
    return "".join(map(_joined, content or ()))
