"""The three renderers of the document model."""

import html
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lemmus.present.blocks import (
    Equation,
    Equations,
    Items,
    Listing,
    Math,
    Numeral,
    Pairs,
    Paragraph,
    Section,
    Symbol,
    Table,
)
from lemmus.present.html import as_html
from lemmus.present.latex import as_latex
from lemmus.present.terminal import as_lines
from lemmus.present.wording import assignments, percent

LONG = "A sentence <b> that " + "goes on and " * 20 + "ends."


def test_a_long_text_is_wrapped_in_a_terminal_and_whole_in_a_page():
    blocks = [Section("Title", [Pairs([("key", LONG), ("other", ["short", "more"])])]), Paragraph(LONG)]
    lines, page = as_lines(blocks), as_html(blocks)
    assert lines[0] == "Title" and lines[1].startswith("  key    A sentence") and lines[2].startswith(" " * 9 + "g")
    assert lines[4:7] == ["  other  short", "         more", ""]
    assert page.startswith("<h3>Title</h3>") and page.endswith(f"<p>{html.escape(LONG)}</p>")
    assert re.findall("<td>(.*?)</td>", page) == [html.escape(LONG), "<ul><li>short</li><li>more</li></ul>"]


def test_long_entries_stay_apart_and_glued_words_stay_together():
    curves = [f"{kind} of {'the cycle ' * 8}(1, 2)" for kind in ("Fold", "Neimark-Sacker", "Flip")]
    assert re.findall("<li>(.*?)</li>", as_html([Items(curves)])) == curves
    state = assignments({f"x{k}": 1 / k for k in range(1, 13)})
    assert re.findall("<td>(.*?)</td>", as_html([Pairs([("point", state)])])) == [state]
    assert all(re.search(r"x\d+ = [\d.]+,?$", line) for line in as_lines([Pairs([("point", state)])]))


def test_a_row_is_no_header_for_starting_with_the_word_stage():
    assert "<thead>" not in as_html([Pairs([("stage", "juvenile"), ("paper", "none")])])


def test_a_table_has_its_columns_in_line_in_every_form():
    rows = [["egg", "1"], ["(3 more)"], [["class ", Symbol("β1")], Numeral("2e-09")]]
    table = Table(["stage", "value"], rows, "lr", caption="50% & more")
    assert as_lines([table]) == ["stage     value", "egg           1", "(3 more)", "class β1  2e-09"]
    assert '<td colspan="2">(3 more)</td>' in as_html([table]) and "<mi>β</mi><mn>1</mn>" in as_html([table])
    latex = as_latex([table])
    assert r"class $\beta_{1}$ & $2 \times 10^{-9}$ \\" in latex
    assert r"\caption{50\% \& more}" in latex and r"\begin{tabular}{lr}" in latex


def test_an_equation_is_the_same_in_every_form():
    line = Equation(Math("J_1_2", "J_{1,2}", "J[1,2]"), Math("a/b", r"\frac{a}{b}"), ">", "0.5")
    blocks = [Equations("Entries", [line]), Listing("only in a page", "code")]
    assert as_lines(blocks) == ["Entries", "    J[1,2] = a/b > 0  [0.5]"]
    assert "<mfrac>" in as_html(blocks) and "only in a page" in as_html(blocks)
    assert r"J_{1,2} &= \frac{a}{b} > 0" in as_latex(blocks) and "only" not in as_latex(blocks)


TEXTS = st.text("ab <>&$\\{}%#_^~", min_size=1, max_size=150).map(lambda text: "x" + text)
BLOCKS = st.recursive(
    st.one_of(
        st.builds(Paragraph, TEXTS),
        st.builds(Items, st.lists(TEXTS, max_size=3)),
        st.builds(Pairs, st.lists(st.tuples(TEXTS.map(lambda text: text[:20]), TEXTS), max_size=3)),
        st.builds(Table, st.just(["a", "b"]), st.lists(st.tuples(TEXTS, st.just("1")), max_size=3), st.just("lr")),
    ),
    lambda inner: st.builds(Section, TEXTS, st.lists(inner, max_size=3)),
    max_leaves=6,
)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(BLOCKS, max_size=3))
def test_any_text_stays_text_and_within_the_width_of_a_terminal(blocks):
    assert all(len(line) <= 100 for line in as_lines(blocks))
    known = r"</?(h3|p|ul|li|table|thead|tbody|tr|th|td|div)( [^<>]*)?>"
    assert not set("<>") & set(re.sub(known, "", as_html(blocks)))
    bare = re.sub(r"\\\\|\\[#$%&_{}^]", "", as_latex(blocks).partition("\n")[2])
    assert not set("#$%_^~") & set(bare) and bare.count("{") == bare.count("}")


@pytest.mark.parametrize(
    ("share", "decimals", "text"),
    [(0, 1, "0%"), (1, 1, "100%"), (4e-4, 1, "<0.1%"), (0.9996, 1, ">99.9%"), (0.004, 0, "<1%"), (0.256, 0, "26%")],
)
def test_a_share_is_none_or_all_only_if_it_is_exactly_that(share, decimals, text):
    assert percent(share, decimals) == text
