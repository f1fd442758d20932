"""The labels of pandas count."""

import numpy as np
import pandas as pd
import pytest

import lemmus
from lemmus import InputError

A = pd.DataFrame([[0.1, 1.6], [0.3, 0.7]], index=["J", "A"], columns=["J", "A"])
MODEL = lemmus.Model(map={"J": "2*A*exp(-A)", "A": "J/2"})


@pytest.mark.parametrize("frame", [A, A[["A", "J"]], A.loc[["A", "J"]], A.rename_axis("stage").reset_index()])
def test_a_frame_is_the_same_matrix_in_any_order(frame):
    result = lemmus.demography(frame)
    assert result.growth_rate == pytest.approx(max(np.linalg.eigvals(A.to_numpy())))
    assert dict(zip(result.stages, result.stable_structure, strict=True))["J"] == pytest.approx(0.6026403)


def test_the_parts_are_aligned_with_the_matrix():
    fecundity = pd.DataFrame([[0, 0], [1.6, 0]], index=["A", "J"], columns=["A", "J"])
    assert lemmus.demography(A, fecundity=fecundity).fecundity.tolist() == [[0, 1.6], [0, 0]]
    assert lemmus.demography(A, stages=["A", "J"]).matrix.tolist() == [[0.7, 0.3], [1.6, 0.1]]


def test_a_frame_without_labels_goes_by_position():
    counting = pd.DataFrame([[0, 1, 2], [1, 0, 0], [2, 0.5, 0]])
    assert lemmus.demography(counting).matrix.tolist() == counting.to_numpy().tolist()


def test_a_life_table_can_be_a_frame():
    table = pd.DataFrame({"age": [0, 1, 2], "lx": [1, 0.5, 0], "mx": [0, 4, 0]})
    assert [lemmus.demography(each).growth_rate for each in (table, table.set_index("age"))] == pytest.approx([2, 2])


@pytest.mark.parametrize("start", [{"A": 7, "J": 1}, {"adults": 7, "juveniles": 1}, {0: 1, 1: 7}])
def test_a_start_goes_by_its_labels(start):
    for source in (MODEL, A):
        assert lemmus.demography(source, start=pd.Series(start)).projection[0].tolist() == [1, 7]


def test_a_model_takes_labelled_values():
    rates = {"classes": ["J", "A"], "fecundity": pd.Series({"A": 3, "J": 0}), "survival": 0.5}
    model = lemmus.Model(
        populations={"x": rates}, initial={"x": pd.Series({"A": 7, "J": 1})}, parameters=pd.Series({"k": 1})
    )
    assert lemmus.demography(model, steps=1).projection.tolist() == [[1, 7], [21, 0.5]]
    assert model.set(pd.Series({"k": 2})).parameters["k"] == 2


def test_labels_that_match_nothing_are_refused():
    with pytest.raises(InputError, match="labels p, q do not match J, A"):
        lemmus.orbit(MODEL, start=pd.Series({"p": 7, "q": 1}))
    with pytest.raises(InputError, match="do not agree"):
        lemmus.demography(A.set_axis(["p", "q"], axis=1))


def with_rates(classes=("juvenile", "young", "adult"), **rates):
    population = {"classes": classes, "fecundity": [0, 1, 3], "survival": [0.5, 0.25]} | rates
    return lemmus.Model(populations={"x": population})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "rates",
    [
        {"fecundity": pd.Series({"Adult": 3, "Juvenile": 0, "Young": 1})},
        {"fecundity": pd.Series({"ad": 3, "juv": 0, "yng": 1})},
        {"fecundity": pd.Series([0, 1, 3])},
        {"fecundity": pd.Series([0, 1, 3], index=[3, 1, 2])},
        {"fecundity": pd.Series({"F1": 0, "F2": 1, "F3": 3})},
        {"survival": pd.Series({"young": 0.25, "juvenile": 0.5})},
        {"survival": pd.Series({"adult": 0.25, "young": 0.5})},
    ],
)
def test_rates_are_matched_as_a_start_is_and_numbering_goes_by_position(rates):
    assert with_rates(**rates) == with_rates()


def test_numbered_classes_are_matched_from_either_end():
    for survival in ({"x2": 0.25, "x1": 0.5}, {"x3": 0.25, "x2": 0.5}, {"first": 0.5, "second": 0.25}):
        assert with_rates(3, survival=pd.Series(survival)) == with_rates(3)


def test_rates_whose_labels_name_no_class_go_by_position_with_a_warning():
    with pytest.warns(UserWarning, match="fecundity: the labels p, q, r are not .* by position"):
        assert with_rates(fecundity=pd.Series({"p": 0, "q": 1, "r": 3})) == with_rates()


def test_rates_whose_labels_put_a_class_elsewhere_are_refused():
    with pytest.raises(InputError, match="fecundity: the labels adult, p, q do not match juvenile, young, adult"):
        with_rates(fecundity=pd.Series({"adult": 3, "p": 0, "q": 1}))


def test_a_frame_keeps_what_was_assumed_in_reading_it_when_it_is_given_stages_or_a_part():
    note = "The rows were put in the order of the columns, by their names."
    shuffled = A.loc[["A", "J"]]
    assert lemmus.demography(shuffled, stages=["J", "A"]).assumptions == lemmus.demography(shuffled).assumptions
    assert lemmus.demography(shuffled, fecundity=[[0, 1.6], [0, 0]]).assumptions == (note,)
