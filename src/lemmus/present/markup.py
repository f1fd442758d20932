"""HTML in which every string is text unless it was built here."""

from collections.abc import Iterable
from html import escape


class Html(str):
    """Markup, which is not escaped again."""

    __slots__ = ()


def joined(parts: Iterable[str], separator: str = "") -> Html:
    return Html(separator.join(part if isinstance(part, Html) else escape(part, quote=False) for part in parts))


def tag(name: str, /, *children: str, **attributes: str) -> Html:
    """An element. `class_` stands for class."""
    written = "".join(f' {key.rstrip("_")}="{escape(value)}"' for key, value in attributes.items())
    return Html(f"<{name}{written}>" + ("" if name in ("img", "meta", "link") else f"{joined(children)}</{name}>"))


def items(entries: Iterable[str], **attributes: str) -> Html:
    return tag("ul", *(tag("li", entry) for entry in entries), **attributes)
