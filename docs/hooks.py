"""MkDocs calls this to fill the API reference with every public name, so that none can be forgotten."""

import inspect

import lemmus

MARKER = "<!-- docstrings -->"


def on_page_markdown(markdown, **_):
    if MARKER not in markdown:
        return markdown
    sections = {"Functions": [], "Classes": [], "Constants": []}
    for name in sorted(lemmus.__all__):
        value = getattr(lemmus, name)
        title = "Classes" if inspect.isclass(value) else "Functions" if callable(value) else "Constants"
        sections[title].append(f"::: lemmus.{name}\n\n")
    return markdown.replace(MARKER, "".join(f"## {title}\n\n{''.join(names)}" for title, names in sections.items()))
