"""Models given by vital rates, against the matrices that they stand for."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lemmus
from lemmus import InputError, Model
from lemmus.commands.ranges import checked_range
from lemmus.model.evaluate import evaluate
from lemmus.model.model import fields_of, life_cycle_of, system_of
from lemmus.model.quantities import populations

PARAMETERS = {"n": 3, "F": 20, "P": 0.5}
RATES = {"classes": "n", "fecundity": "F*exp(-x)", "survival": "P"}


def population(initial=None, **rates):
    return Model(parameters=PARAMETERS, populations={"x": RATES | rates}, initial=initial)


def step(model, state):
    system = system_of(model)
    return evaluate(system.graph, state, system.values)


def depth(graph):
    depths = []
    for node in graph.nodes:
        depths.append(1 + max((depths[arg] for arg in node.args), default=0))
    return max(depths)


def test_uniform_rates_are_written_out_as_one_would_by_hand():
    model = population(densities={"adults": "i >= 2"})
    assert model.map == {"x1": "F*exp(-x)*x", "x2": "P*x1", "x3": "P*x2"}
    assert model.let == {"x": "x1 + x2 + x3", "adults": "x2 + x3"}


@pytest.mark.parametrize(
    ("rates", "matrix"),
    [
        ({"fecundity": [0, 1, "F"], "survival": [0.1, "P"]}, [[0, 1, 20], [0.1, 0, 0], [0, 0.5, 0]]),
        ({"fecundity": "i^2", "survival": [0.1, 0.2, 0.3]}, [[1, 4, 9], [0.1, 0, 0], [0, 0.2, 0.3]]),
        ({"fecundity": 2, "survival": "P/i", "open_last_class": True}, [[2, 2, 2], [0.5, 0, 0], [0, 0.25, 0.5 / 3]]),
        ({"fecundity": "where(i > 1, F/(i - 1), 0)"}, [[0, 20, 10], [0.5, 0, 0], [0, 0.5, 0]]),
        ({"fecundity": np.eye(3), "survival": np.full((3, 3), 0.25)}, np.eye(3) + 0.25),
        ({"fecundity": np.arange(3), "survival": (np.float32(0.5), 1)}, [[0, 1, 2], [0.5, 0, 0], [0, 1, 0]]),
        ({"classes": 1, "fecundity": 2, "survival": [0.5]}, [[2.5]]),
    ],
)
def test_every_form_of_rates_gives_its_matrix(rates, matrix):
    model = population(**rates)
    assert step(model, np.eye(len(matrix))) == pytest.approx(np.array(matrix))
    assert sum(life_cycle_of(model)[0].matrices()) == pytest.approx(np.array(matrix))


ATOMS = st.sampled_from(["i", "n", "F", "x", "x2", "0", "1", "2.5"])
FORMS = ["{} + {}", "{} - {}", "{}*{}", "({})*({})", "{}/(1 + abs({}))", "-{} - ({})", "(({}) < ({}))", "({} - {})^2"]
FORMS += ["where({}, 2, {})", "max({}, -{})", "2^-abs({})*{}"]
EXPRESSIONS = st.recursive(
    ATOMS, lambda parts: st.builds(str.format, st.sampled_from(FORMS), parts, parts), max_leaves=7
)


@settings(max_examples=100, deadline=None, derandomize=True)
@given(EXPRESSIONS)
def test_writing_out_a_rate_for_each_class_keeps_its_value(text):
    state = [0.3, 1.7, 0.6]
    expanded = population(densities={"w": text}, fecundity="abs(w)").let["w"]

    def value(expression, i):
        equations = {"x1": expression, "x2": "0", "x3": "0"}
        return step(Model(map=equations, let={"x": "x1 + x2 + x3"}, parameters=PARAMETERS | {"i": i}), state)[0]

    assert value(expanded, 0) == pytest.approx(sum(value(text, i) * x for i, x in enumerate(state, 1)))


def test_species_and_a_map_share_a_file_with_populations_first():
    model = Model(
        map={"food": "1 + 0.5*food/(1 + hares)"},
        populations={
            "hares": {"classes": ["young", "old"], "fecundity": [0, "food"], "survival": ["exp(-y)", 0.5]},
            "y": {"classes": 2, "fecundity": "old*(i == 2)", "survival": 0.25},
        },
    )
    state = np.array([1.0, 2, 3, 4, 5])
    assert model.states == ("young", "old", "y1", "y2", "food")
    assert step(model, state) == pytest.approx([10, np.exp(-7) + 1, 8, 0.75, 1.625])
    assert [quantity.name for quantity in populations(model)] == ["hares", "y1 + y2", "food"]
    for cycle in life_cycle_of(model):
        own = list(cycle.indices)
        assert sum(cycle.matrices(state)) @ state[own] == pytest.approx(step(model, state)[own])
    assert life_cycle_of(Model(map={"x": "x"})) is None


@pytest.mark.parametrize(("fecundity", "per_class"), [("F*exp(-x)", 3), ("F*(i > 1)*exp(-x)", 4), ("F*i*exp(-x)", 6)])
def test_a_step_is_linear_in_the_classes_and_shallow(fecundity, per_class):
    graph = system_of(population(fecundity=fecundity).set(n=512)).graph
    assert len(graph.nodes) <= per_class * 512 + 10
    assert depth(graph) <= 16


def test_only_a_new_size_builds_a_new_graph():
    model = population()
    assert system_of(model.set(F=3, n=3)).graph is system_of(model).graph
    assert len(model.set(n=50).states) == 50
    assert model.set(n=50).set(n=3) == model


@pytest.mark.parametrize(
    ("initial", "two", "four"),
    [
        ({"x": 8}, [4, 4], [2] * 4),
        ({"x": np.array([3, 2, 1])}, [3, 2], [3, 2, 1, 1]),
        ({"x1": 5, "x3": 0}, [5, 5], [5, 5, 0, 0]),
    ],
)
def test_the_start_fits_every_size(initial, two, four):
    assert [list(population(initial).set(n=n).initial.values()) for n in (2, 4)] == [two, four]


def test_the_fields_keep_the_users_form_and_build_the_model_again():
    model = lemmus.load("predator-survival-n").set(n=7)
    fields = json.loads(json.dumps(fields_of(model)))
    assert fields["populations"]["x"]["fecundity"] == "F*(i >= 2)"
    assert {Model(**fields), pickle.loads(pickle.dumps(model))} == {model}


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        ({"survival": [0.5, 1.2]}, "survival: entry 2 is 1.2. Survival is a share"),
        ({"survival": "3*P*exp(-x)"}, "class 1, '3*P*exp(-x)', is 1.5 at low density"),
        ({"survival": "4*x1/x"}, "is 1.333333333333 at low density"),
        ({"fecundity": "2 - i"}, "fecundity: class 3, '2 - i', is -1"),
        ({"fecundity": [1, np.nan, 1]}, "entry 2: the value is not finite"),
        ({"fecundity": "F/(i - 2)^2"}, "class 2, 'F/(i - 2)^2', is undefined"),
        ({"fecundity": "1/(i - 2)^2"}, "class 2: this has no finite value"),
        ({"survival": [[0, 0, 0], [0, 0.6, 0], [0, "P", 0]]}, "column 2 (x2) sums to 1.1"),
        ({"survival": [[0, 0, 0], [0, 0, -0.1], [0, 0, 0]]}, "row 2, column 3 is -0.1"),
        ({"survival": [[0, 0, 0], [0, 0], [0, 0, 0]]}, "row 2 has 2 entries for 3 classes"),
        ({"survival": np.eye(2)}, "the matrix has 2 rows for 3 classes"),
        ({"survival": [0.5]}, "1 entry for 3 classes. Give 2, or 3 if"),
        ({"survival": [0.5, 0.5], "open_last_class": True}, "Give 3, since the last class is open"),
        ({"survival": np.eye(3), "open_last_class": True}, "open_last_class: a survival matrix already"),
        ({"fecundity": [1, 2]}, "fecundity: the list has 2 entries for 3 classes"),
        ({"fecundity": [1, [2], 3]}, "mixes rows"),
        ({"fecundity": "f*exp(-x)"}, "fecundity: unknown name 'f'. Did you mean 'F'?"),
        ({"fecundity": None}, "fecundity is missing"),
        ({"fecundty": 1}, "Did you mean 'fecundity'?"),
        ({"classes": 1}, "Add open_last_class = true"),
        ({"classes": 2.5}, "cannot be 2.5 classes"),
        ({"classes": 10**9}, "from 1 to 2,000"),
        ({"classes": "N"}, "'N' is not a parameter"),
        ({"classes": ["a", "a"]}, "'a' is also a class of [populations.x]"),
        ({"classes": ["L", "P"]}, "[parameters] P: 'P' is also a class"),
        ({"classes": ["small fry"]}, "cannot be a name"),
        ({"densities": {"w": "w"}}, "[populations.x.densities] w: the definition is circular"),
        ({"densities": {"w": np.eye(3)}}, "one weight for each class"),
        ({"densities": {"i": 1}, "fecundity": "i"}, "here i is the class number"),
        ({"classes": 3, "initial": {"x": [1, 2]}}, "must have 3 entries"),
        ({"classes": 3, "initial": {"x1": 1}}, "no start for x2, x3"),
        ({"initial": {"x": 1, "x2": 1}}, "already has a start"),
        ({"classes": 2000, "fecundity": " + ".join(["x"] * 400)}, "longer than the limit"),
    ],
)
def test_a_faulty_entry_is_named(rates, message):
    with pytest.raises(InputError) as error:
        population(**rates)
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("values", "message"),
    [({"P": 1.5}, "With P = 1.5, .* survival"), ({"n": 4}, "With n = 4, .* 3 entries"), ({"n": 0}, "0 classes")],
)
def test_set_checks_the_rates_again(values, message):
    with pytest.raises(InputError, match=message):
        population(fecundity=[0, 1, "F"]).set(values)


def test_a_file_shows_the_line_of_a_faulty_rate(tmp_path):
    path = tmp_path / "fish.toml"
    path.write_text('[populations.x]\nclasses = 2\nfecundity = [0, "2*exp(-X)"]\nsurvival = 0.5\n')
    with pytest.raises(InputError, match=r"line 3, \[populations.x\] fecundity: unknown name 'X'.*\n.*\n {28}\^$"):
        lemmus.load(path)


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"n": (2, 5)}, "--set n=10"),
        ({"f": (1, 2)}, "Did you mean 'F'"),
        ({"F": (2, 1)}, "backwards"),
        ({"F": 2}, "ends"),
    ],
)
def test_a_faulty_range_is_refused_in_the_model_and_in_the_call(vary, message):
    with pytest.raises(InputError, match=message):
        Model(parameters=PARAMETERS, populations={"x": RATES}, vary=vary)
    with pytest.raises(InputError, match=message):
        lemmus.analyze(population(), vary=vary)


def test_a_range_that_reaches_impossible_rates_gets_a_warning():
    with pytest.warns(UserWarning, match="With P = 1.1, .* survival"):
        checked_range(population(), {"P": (0.5, 1.1)})
