"""Models and results as Jupyter shows them."""

from lemmus.model.model import Model
from lemmus.present.equations import model_section, typesetter
from lemmus.present.html import as_html
from lemmus.present.markup import Html, tag
from lemmus.present.report.page import subject_blocks
from lemmus.present.result import Presentable
from lemmus.present.summary import summary_sections
from lemmus.present.wording import printable

# The rules reach only our own output, and set no colour, so that they suit light and dark themes.
_STYLE = Html("""
.lemmus p, .lemmus h3 { margin: 0.5em 0 0.2em; font-size: 1em; }
.lemmus .findings { max-height: 60em; overflow: auto; }
.lemmus .note { opacity: 0.75; }
.lemmus summary { display: list-item; margin-top: 0.5em; cursor: pointer; }
.lemmus math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", "DejaVu Math TeX Gyre", math; }
.lemmus td, .lemmus th { padding: 0.2em 0.6em; text-align: left; vertical-align: baseline; }
.lemmus table { margin: 0.3em 0; table-layout: auto; }
.lemmus .right { text-align: right; }
.lemmus .pairs th { white-space: nowrap; }
.lemmus .pairs ul { margin: 0; padding: 0; list-style: none; }
.lemmus .value { padding-left: 1.2em; }
.lemmus .scroll { overflow-x: auto; }
.lemmus .equation { display: flex; align-items: baseline; padding: 0.3em 1.2em; overflow: auto hidden; }
.lemmus .equation > span { flex: none; }
.lemmus .equation > span:last-child { display: flex; flex: 1; flex-wrap: wrap; align-items: baseline; row-gap: 0.5em; }
.lemmus .parameters { display: flex; flex-wrap: wrap; gap: 0.4em 2em; margin: 0; padding: 0 1.2em; list-style: none; }
""")


def model_html(model: Model) -> str:
    """The title, equations and parameters."""
    title = [tag("p", tag("b", printable(model.title)))] if model.title else []
    return _framed(*title, *model_section(model))


def result_html(result: Presentable) -> str:
    """The summary, with the model or matrix folded away below it."""
    setter = typesetter(result.model)
    parts = [tag("div", as_html(summary_sections(result), setter), class_="findings")]
    if subject := subject_blocks(result):
        parts.append(tag("details", tag("summary", "Model" if result.model else "Input"), as_html(subject, setter)))
    return _framed(*parts)


def _framed(*parts: Html) -> str:
    # The last two classes keep MathJax 2 and 3 from taking what stands between dollar signs for a formula.
    return str(tag("div", tag("style", _STYLE), *parts, class_="lemmus tex2jax_ignore mathjax_ignore"))
