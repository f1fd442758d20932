"""Models and results as Jupyter shows them."""

from __future__ import annotations

from lemmus.commands.base import ModelResult, Result
from lemmus.model.model import Model
from lemmus.present.report.equations import model_section
from lemmus.present.report.markup import Html, tag
from lemmus.present.text import summary
from lemmus.present.wording import printable

# The rules reach only our own output, and set no colour, so that they suit light and dark themes.
_STYLE = Html("""
.lemmus p, .lemmus h3 { margin: 0.5em 0 0.2em; font-size: 1em; }
.lemmus pre { max-height: 45em; margin: 0; overflow: auto; white-space: pre; }
.lemmus summary { display: list-item; margin-top: 0.5em; cursor: pointer; }
.lemmus math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", "DejaVu Math TeX Gyre", math; }
.lemmus td, .lemmus th { padding: 0.2em 0.6em; text-align: right; }
.lemmus .scroll { overflow-x: auto; }
.lemmus .equation { display: flex; align-items: baseline; padding: 0.3em 1.2em; overflow: auto hidden; }
.lemmus .equation > span { flex: none; }
.lemmus .equation > span:last-child { display: flex; flex: 1; flex-wrap: wrap; align-items: baseline; row-gap: 0.5em; }
.lemmus .parameters { display: flex; flex-wrap: wrap; gap: 0.4em 2em; margin: 0; padding: 0 1.2em; list-style: none; }
""")


def model_html(model: Model) -> str:
    """The title, equations and parameters."""
    title = [tag("p", tag("b", printable(model.title)))] if model.title else []
    return _framed(*title, *model_section(ModelResult(model=model, settings={}, seed=0)))


def result_html(result: Result) -> str:
    """The summary that the command prints, with the model or matrix folded away below it."""
    section = model_section(result)
    folded = tag("details", tag("summary", "Model" if result.model else "Matrix"), *section)
    return _framed(tag("pre", summary(result)), *([folded] if section else []))


def _framed(*parts: Html) -> str:
    # The last two classes keep MathJax 2 and 3 from taking what stands between dollar signs for a formula.
    return str(tag("div", tag("style", _STYLE), *parts, class_="lemmus tex2jax_ignore mathjax_ignore"))
