"""An error about an argument says which, in a field."""

import pickle

import pytest

import lemmus
from lemmus import InputError
from lemmus.lifecycle.layouts.records import Choices
from lemmus.lifecycle.reading import matrices_in
from lemmus.tables.grid import of_columns

MATRIX = [[0, 2], [0.5, 0.5]]
RICKER = lemmus.load("ricker")


@pytest.mark.parametrize(
    ("function", "source", "options", "item", "start"),
    [
        (lemmus.demography, MATRIX, {"seed": -1}, None, "seed: -1"),
        (lemmus.demography, MATRIX, {"steps": 0}, None, "steps: 0"),
        (lemmus.demography, MATRIX, {"sheet": "A"}, None, "sheet: this applies only"),
        (lemmus.demography, MATRIX, {"stages": ["a"]}, None, "stages: there are 1"),
        (lemmus.demography, MATRIX, {"start": [1, -1]}, "stage 2", "start, stage 2: "),
        (lemmus.demography, MATRIX, {"fecundity": [[0, -1], [0, 0]]}, "row 1, column 2", "fecundity, row 1, column 2"),
        (lemmus.demography, MATRIX, {"reproduction": "top"}, None, "--reproduction: cannot"),
        (lemmus.demography, MATRIX, {"reproduction": "1:3"}, None, "--reproduction 1:3: 3 is"),
        (lemmus.demography, "any.csv", {"census": "now"}, None, "--census: give"),
        (lemmus.demography, "any.csv", {"range": "here"}, None, "--range: cannot"),
        (lemmus.demography, RICKER, {"start": [-1]}, "x", "start, x: "),
        (lemmus.demography, RICKER, {"start": {"q": 1}}, None, "start: 'q' is not a state"),
        (lemmus.analyze, RICKER, {"vary": {"r": (2, 1)}}, "r", "vary, r: the range runs backwards"),
        (lemmus.formulas, RICKER, {"solve_for": "q"}, None, "solve_for: unknown parameter"),
    ],
)
def test_an_error_carries_its_argument(function, source, options, item, start):
    with pytest.raises(InputError) as caught:
        function(source, **options)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert (error.argument, error.item) == (*options, item)
        assert str(error).startswith(start)


def test_the_argument_survives_the_search_through_several_sheets():
    sheets = [of_columns("book", name, [("age", [0, 1]), ("lx", [1, 0.5]), ("mx", [0, 4])]) for name in "AB"]
    with pytest.raises(InputError, match=r"^--column lx: .* No other sheet could be read either: B\.$") as caught:
        matrices_in(sheets, Choices(columns={"lx": "alive"}))
    assert caught.value.argument == "columns"
