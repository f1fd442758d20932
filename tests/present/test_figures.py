import json
import re
import subprocess
import sys
from dataclasses import replace
from itertools import combinations

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from present import examples

from lemmus import Attractor, Branch, InputError, Model, analyze, load
from lemmus.model.quantities import plotted
from lemmus.present.files.encode import to_json
from lemmus.present.plot.figures import rendered
from lemmus.sweep.records import Sample

pytestmark = pytest.mark.filterwarnings("error")


def drawn(result, rows=1):
    return result.plot(Figure(figsize=(7, 4)).subplots(rows))


@pytest.mark.parametrize("name", examples.EVERY)
def test_every_result_gives_a_png_and_a_pdf_with_truetype_fonts(name):
    png, pdf = rendered(examples.EVERY[name]()).values()
    assert png.startswith(b"\x89PNG")
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf


def test_files_neither_depend_on_the_users_settings_nor_change_them():
    expected = rendered(examples.analysis())
    with mpl.rc_context({"text.usetex": True, "font.size": 20, "pdf.fonttype": 3, "axes.facecolor": "red"}):
        assert rendered(examples.analysis()) == expected
        assert (mpl.rcParams["font.size"], mpl.rcParams["pdf.fonttype"]) == (20, 3)
    assert b"/Subtype /Image" in expected["analysis.pdf"]
    assert b"CreationDate" not in expected["analysis.pdf"]


def test_saving_does_not_import_pyplot():
    code = (
        "import sys; from present import examples; from lemmus.present.plot.figures import rendered;"
        "rendered(examples.equilibria()); sys.exit('matplotlib.pyplot' in sys.modules)"
    )
    folder = examples.__file__.removesuffix("examples.py") + ".."
    assert subprocess.run([sys.executable, "-c", code], cwd=folder, check=False).returncode == 0


def test_users_text_is_drawn_as_it_stands():
    result = examples.analysis(state="_ν", parameter="β", title=r"Costs in $\nonsense{ and $")
    assert rendered(result)["analysis.png"] != rendered(examples.analysis())["analysis.png"]
    (axes,) = drawn(result)
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("β", "_ν")
    (axes,) = drawn(examples.orbit(Model(map={"_a": "2*b", "b": "2*_a"}), [[1, 2], [2, 1]], examples.attractor(2)))
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["_a", "b"]


def test_a_letter_that_dejavu_lacks_comes_from_another_font():
    # Matplotlib ships STIX, which has this one.
    _, pdf = rendered(examples.equilibria(examples.logistic(title="\N{MATHEMATICAL BOLD SCRIPT CAPITAL F}"))).values()
    fonts = set(re.findall(rb"/BaseFont /[A-Z]+\+(\S+)", pdf))
    assert len(fonts - {b"DejaVuSans"}) == 1
    assert b"LastResort" not in pdf


def test_a_power_of_ten_is_written_in_the_ticks_and_not_above_the_axes():
    (axes,) = drawn(examples.orbit(series=np.linspace(0, 4e9, 20)[:, None]))
    axes.figure.draw_without_rendering()
    assert axes.yaxis.get_offset_text().get_text() == ""
    assert {"0.0", "2.0×$10^{9}$"} <= {text.get_text() for text in axes.get_yticklabels()}


def test_legends_fit_narrow_axes_and_do_not_overlap():
    (axes,) = examples.analysis().plot(Figure(figsize=(3.4, 4)).subplots())
    marks, colours = (owner.get_legend().get_window_extent() for owner in (axes, *axes.child_axes))
    assert max(marks.width, colours.width) <= axes.bbox.width
    assert marks.y0 >= colours.y1 - 1


def test_plot_opens_a_figure_or_uses_the_given_axes():
    mpl.use("agg")
    from matplotlib import pyplot

    diagram, exponent = examples.analysis().plot()
    assert pyplot.gcf() is diagram.figure
    assert exponent.get_ylabel() == "Lyapunov exponent"
    assert examples.orbit().plot(exponent) == (exponent,)
    pyplot.close(diagram.figure)


@pytest.mark.parametrize("axes", [[], "left", 3, Figure()])
def test_anything_but_axes_is_refused(axes):
    with pytest.raises(InputError, match="axes must be"):
        examples.orbit().plot(axes)


def test_a_branch_is_solid_where_stable_and_dashed_where_not():
    (axes,) = drawn(examples.analysis())
    lines = [line for line in axes.lines if line.get_linestyle() != "None"]
    spans = {(line.get_linestyle(), min(line.get_xdata()), max(line.get_xdata())) for line in lines}
    assert spans == {("-", 0.5, 1), ("--", 1, 4), ("-", 1, 3), ("--", 3, 4)}


def test_an_unstable_branch_running_to_infinity_does_not_set_the_limits():
    result = examples.analysis()
    values = np.linspace(0.5, 3.999, 50)
    runaway = examples.branch(values, 1 / (4 - values) ** 3, 2 + values)
    (axes,) = drawn(replace(result, branches=(*result.branches, runaway)))
    assert axes.get_ylim() == pytest.approx((0, 1), abs=0.06)


def test_a_closed_branch_is_shown_whole():
    angle = np.linspace(0, 2 * np.pi, 81)
    loop = examples.branch(2 + np.cos(angle), 1.2 + 0.7 * np.sin(angle), 1 + np.sin(angle) / 2)
    (axes,) = drawn(replace(examples.analysis(), branches=(loop,)))
    assert axes.get_ylim()[1] > 1.9


def test_labels_of_crowded_bifurcations_do_not_overlap():
    crowd = tuple(examples.bifurcation("flip", 3 + k / 500, [2 / 3], (0, 1)) for k in range(8))
    (axes,) = drawn(replace(examples.analysis(), bifurcations=crowd))
    axes.figure.draw_without_rendering()
    boxes = [Text.get_window_extent(text) for text in axes.texts if text.get_text()]
    assert len(boxes) == 8
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


@pytest.mark.parametrize(
    ("states", "domain", "expected"),
    [
        ("x1 x2 y1 y2", "nonnegative", ["x1 + x2", "y1 + y2"]),
        ("x1 x2", "nonnegative", ["x1", "x2"]),
        ("L P A", "nonnegative", ["L", "P", "A"]),
        ("x1 x2 x3 x4 x5 y", "nonnegative", ["x1 + ... + x5", "y"]),
        ("E L P A", "nonnegative", ["E + ... + A"]),
        ("x1 x2 x3 x4", "real", ["x1", "x2", "x3"]),
    ],
)
def test_panels_show_populations_and_never_add_states_that_may_be_negative(states, domain, expected):
    model = Model(map={state: f"0.5*{state}" for state in states.split()}, domain=domain)
    assert [quantity.name for quantity in plotted(model)] == expected


def test_the_saved_json_is_enough_to_draw_the_same_lines():
    result = examples.analysis()
    saved = json.loads(to_json(result, bulk=True))

    def arrays(record):
        return {key: np.array(value) if isinstance(value, list) else value for key, value in record.items()}

    samples = [
        Sample(value=s["value"], attractors=[Attractor(**arrays(a)) for a in s["attractors"]]) for s in saved["samples"]
    ]
    reopened = replace(result, samples=samples, branches=[Branch(**arrays(b)) for b in saved["branches"]])
    for before, after in zip(drawn(result, 2), drawn(reopened, 2), strict=True):
        for line, again in zip(before.lines, after.lines, strict=True):
            exact = line.get_xydata()
            np.testing.assert_allclose(again.get_xydata()[np.isfinite(exact)], exact[np.isfinite(exact)], rtol=1e-5)


def test_without_simulation_the_stable_branches_set_the_vertical_axis():
    result = analyze(load("ricker"), vary={"r": (1.5, 2.4)}, regimes=False)
    (axes,) = result.plot(Figure().add_subplot())
    cycle = next(branch for branch in result.branches if branch.period == 2).points
    assert axes.get_ylim()[0] < cycle.min() < cycle.max() < axes.get_ylim()[1]
