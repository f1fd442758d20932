"""The page without a browser: the order of its pictures, stale work, and awkward models."""

import queue
import threading

import numpy as np
import pytest
from bokeh.document import Document

import lemmus
from lemmus.explorer.page import Page
from lemmus.explorer.scene import Scene
from lemmus.explorer.source import Source
from lemmus.explorer.worker import Worker

PATIENCE = 300
RICKER = '[parameters]\nr = 1.5\nK = 10\n[map]\nx = "x*exp(r*(1 - x/K))"\n[vary]\nr = [1.2, 1.8]'


class Session:
    """Plays the server's part, which is to call what the workers hand over."""

    def __init__(self, model):
        source = Source.parsed(model) if isinstance(model, str) else Source.of(model)
        self.document, self.calls = Document(), queue.SimpleQueue()
        self.page = Page(self.document, Scene.opening(source, source.model, None, 0, 1), self.calls.put)
        self.page.begin()

    def __getitem__(self, name):
        return self.document.get_model_by_name(name)

    def until(self, note, text):
        shown = self[note]
        while text not in shown.text:
            assert 'class="error"' not in shown.text
            self.calls.get(timeout=PATIENCE)()

    def top(self):
        data = self["orbit-picture"].data
        return data["y"][0] + data["dh"][0]


@pytest.fixture
def session():
    opened = []
    yield lambda model: opened.append(Session(model)) or opened[-1]
    for worker in (worker for each in opened for worker in each.page.workers):
        worker.cancel()
        worker.join(PATIENCE)


def test_a_new_task_stops_the_old_one_and_what_that_had_posted_is_not_drawn():
    calls, drawn, begun = queue.SimpleQueue(), [], threading.Event()
    worker = Worker(calls.put, drawn.append)

    def endless(job):
        job.post(drawn.append, "old")
        begun.set()
        report = job.progress(drawn.append)
        while True:
            report("Working", 0)

    worker.start(endless)
    assert begun.wait(PATIENCE)
    worker.start(lambda job: job.post(drawn.append, "new"))
    while not drawn:
        calls.get(timeout=PATIENCE)()
    worker.start(lambda job: 1 / 0)
    calls.get(timeout=PATIENCE)()
    assert drawn == ["new", "This could not be computed (ZeroDivisionError: division by zero)."]


def test_the_picture_is_refined_in_stages_and_ends_on_the_last_value(session):
    page = session(RICKER)
    page.until("diagram-status", "Coarse picture")
    assert page["orbit-picture"].data["image"][0].any()
    assert not page["branches"].data["xs"]
    page.until("diagram-status", "exact branches")
    assert page["branches"].data["xs"]
    assert page.page.diagram.result is None
    for capacity in (12, 14, 16):
        page["slider-K"].value = capacity
    page.until("diagram-status", "Full analysis")
    assert page.page.diagram.result.parameters["K"] == 16
    assert page.top() == pytest.approx(16, rel=0.05)

    # The parameter along the axis only moves the cursor, and another vertical axis needs no new analysis.
    result = page.page.diagram.result
    page["slider-r"].value = 1.7
    page["logarithmic"].active = True
    while page.top() > 2:
        page.calls.get(timeout=PATIENCE)()
    assert page.top() == pytest.approx(np.log10(16), rel=0.05)
    assert page.page.diagram.result is result


def test_the_axis_and_its_range_can_be_chosen(session):
    page = session(RICKER)
    page["axis"].value = "K"
    page["axis-from"].value = "30"
    assert "runs backwards" in page["diagram-refusal"].text
    page["axis-to"].value = "40"
    assert not page["diagram-refusal"].text
    page.until("diagram-status", "Coarse picture")
    assert page.top() == pytest.approx(40, rel=0.02)


def test_a_refused_value_is_explained_and_the_number_of_classes_can_change(session):
    page = session(lemmus.load("ricker-fecundity-n"))
    assert "n" not in page["axis"].options
    for name, text in (("P", "1.5"), ("n", "2.5")):
        page[f"field-{name}"].value = text
        assert f"With {name} = {text}" in page["refusal"].text
    assert dict(page.page.scene.model.parameters) == {"n": 4, "F": 20, "P": 0.5}
    page["quantity"].value = "x4"
    page["field-n"].value = "3"
    assert (page["refusal"].text, page["field-P"].value) == ("", "0.5")
    assert "x4" not in page["quantity"].options
    page.until("diagram-status", "Coarse picture")
    page.until("fate", "x3")


def test_a_model_without_parameters_gains_one_by_an_edit(session):
    page = session('[map]\nx = "x*exp(2.2*(1 - x))"')
    assert "no parameter to vary" in page["diagram-status"].text
    page.until("outcomes-legend", "2-cycle")
    page["editor"].value_input = '[parameters]\nr = 1\n[map]\nx = "x*exp(r*(1 - x))"\ny = "x"\nz = "y"'
    page.until("diagram-status", "Coarse picture")
    page["tabs"].active = 1
    assert "needs two parameters" in page["chart-status"].text
    page["plane-Up"].value = "z"
    page.until("outcomes-legend", "on the slice y")


def test_where_every_orbit_diverges_the_page_says_so(session):
    page = session('[parameters]\nr = 3\n[map]\nx = "r*x + 1"\n[vary]\nr = [2, 4]')
    page.until("diagram-status", "Full analysis")
    assert "diverge" in page["diagram-legend"].text
    page.until("outcomes-status", "0 attractors")
    page.until("fate", "diverges")


@pytest.mark.slow
def test_two_hundred_states(session):
    page = session(lemmus.load("ricker-fecundity-n").set(n=200))
    page.until("diagram-status", "Coarse picture")
    assert page["quantity"].value == "x1 + ... + x200"
    page.until("fate", "x200")
    page.until("outcomes-legend", "of starts")


def test_the_fate_of_an_orbit_tells_the_mean_of_an_output(session):
    model = lemmus.Model(map={"x": "r*x/(1 + x)"}, parameters={"r": 3}, outputs={"catch": "x/4"}, vary={"r": (2, 4)})
    page = session(model)
    page.until("fate", "catch")
    assert "0.5" in page["fate"].text.partition("catch")[2]


def test_the_time_series_of_a_seasonal_model_passes_through_every_season(session):
    page = session('[parameters]\nr = 2\n[periodic]\nK = [60, 140]\n[map]\nx = "r*K*x/(K + x)"\n[vary]\nr = [1.5, 3]')
    while not len(page["course"].data["xs"]):
        page.calls.get(timeout=PATIENCE)()
    assert list(page["course"].data["xs"][0][:3]) == [0, 0.5, 1]
    assert sorted(page["course"].data["ys"][0][-2:]) == pytest.approx([1260 / 17, 1260 / 13], rel=1e-3)
