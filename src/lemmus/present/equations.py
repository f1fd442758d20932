"""The model as its author wrote it: equations, vital rates and parameters."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar

from lemmus.arrays import Floats
from lemmus.model.model import Model, fields_of, life_cycle_of
from lemmus.model.populations import Rates
from lemmus.present.blocks import Table
from lemmus.present.markup import Html, items, joined, tag
from lemmus.present.mathml import Typesetter, array, equation, fenced, inline, sign
from lemmus.present.wording import abridged, counted, names, number

# Of more equations, parameters or classes than these, the first and last are shown. The model file has them all.
MOST_EQUATIONS, MOST_PARAMETERS, MOST_CLASSES = 14, 60, 10
TYPED_DIGITS = 14
# In letters. A longer expression, such as a sum over hundreds of classes, is shown by its ends.
LONGEST_EXPRESSION = 600
# The left and right sides that define each function which a reader may not know.
DEFINITIONS = {
    "ricker": ("ricker(u)", "exp(-u)"),
    "beverton_holt": ("beverton_holt(u)", "1/(1 + u)"),
    "logistic": ("logistic(u)", "1/(1 + exp(-u))"),
    "round": ("round(u)", "floor(u + 0.5)"),
    "hassell": ("hassell(u, b)", "(1 + u)^(-b)"),
    "deriso_schnute": ("deriso_schnute(u, g)", "(1 - g*u)^(1/g)"),
    "log1p": ("log1p(u)", "log(1 + u)"),
    "expm1": ("expm1(u)", "exp(u) - 1"),
}
_OPENING, _CLOSING = (tag("mo", mark, stretchy="false", lspace="0", rspace="0") for mark in "()")
_Item = TypeVar("_Item")


def typesetter(model: Model | None) -> Typesetter:
    return Typesetter([*model.states, *model.parameters, *model.let] if model else ())


def model_section(model: Model, varied: Mapping[str, tuple[float, float]] | None = None) -> list[Html]:
    """The equations, and the parameters with the ranges of those that are `varied`."""
    return [*model_equations(model), *_parameters(model, varied or {})]


def first_and_last(every: Sequence[_Item], most: int) -> list[_Item | None]:
    """The items, with None for those that are left out."""
    return list(every) if len(every) <= most else [*every[: most // 2], None, *every[-2:]]


def matrix_table(matrix: Floats, stages: Sequence[str], caption: str = "") -> Table:
    shown = first_and_last(range(len(stages)), MOST_CLASSES)
    labels = ["…" if i is None else stages[i] for i in shown]
    rows = [
        [label, *("…" if i is None or j is None else number(matrix[i, j], 4) for j in shown)]
        for label, i in zip(labels, shown, strict=True)
    ]
    return Table(["", *labels], rows, "l" + "r" * len(labels), caption)


def model_equations(model: Model) -> Iterator[Html]:
    fields, setter = fields_of(model), typesetter(model)
    states = {cycle.name: [model.states[i] for i in cycle.indices] for cycle in life_cycle_of(model) or ()}
    for name, population in fields["populations"].items():
        yield from (_size_population if "size" in population else _population)(setter, name, population, states[name])
    if fields["map"]:
        yield tag("p", f"A prime marks a state's value one {'season' if model.seasons else 'time step'} later.")
        yield from _definitions(setter, fields["map"], primed=True)
    yield from _seasons(setter, fields, model.seasons)
    written = "".join(
        str([fields.get(key) for key in ("map", "let", "populations", "outputs", "periodic", "seasons")]).split()
    )
    used = [sides for function, sides in DEFINITIONS.items() if f"{function}(" in written]
    if fields["let"] or used:
        yield tag("p", "where")
        yield from _definitions(setter, fields["let"], primed=False)
        yield from (equation([setter.whole(left), sign("=")], setter.pieces(right)) for left, right in used)
    if outputs := fields.get("outputs"):
        yield tag("p", "The outputs of a step, from the states at its start, are")
        yield from _definitions(setter, outputs, primed=False)
    yield from _noise(setter, fields)
    if model.domain == "real":
        yield tag("p", "The states may be negative.")
    elif not isinstance(model.domain, str):
        yield tag("p", f"Domain: {'; '.join(f'{name} is {_allowed(entry)}' for name, entry in model.domain.items())}.")


def _seasons(setter: Typesetter, fields: Mapping[str, Any], seasons: Sequence[str]) -> Iterator[Html]:
    if own := fields.get("seasons"):
        yield tag("p", "A prime marks a state's value after a season. A state that is left out carries over.")
        for k in first_and_last(range(len(own)), MOST_EQUATIONS):
            if k is None:
                yield tag("p", "⋮", class_="gap")
                continue
            yield tag("p", f"Season {k + 1}" + (f", {own[k]['name']}:" if own[k]["name"] else ":"))
            yield from _definitions(setter, own[k]["map"], primed=True)
            yield from _definitions(setter, own[k]["outputs"], primed=False)
    if periodic := fields.get("periodic"):
        yield tag("p", f"A year has {counted(len(seasons), 'season')}, in which these take their values in turn:")
        for name in filter(None, first_and_last(list(periodic), MOST_EQUATIONS)):
            yield equation([setter.name(name), sign("=")], _rates(setter, periodic[name]))


def _noise(setter: Typesetter, fields: Mapping[str, Any]) -> Iterator[Html]:
    yearly = "periodic" in fields or "seasons" in fields
    for section, words in (
        ("environment", f"These are drawn afresh {'once a year' if yearly else 'at each step'}:"),
        (
            "noise",
            f"These states are scattered{' yearly' if yearly else ''} around the values that their equations give:",
        ),
        ("observe", "The counts arise from the states as:"),
    ):
        if laws := fields.get(section):
            yield tag("p", words)
            for name in first_and_last(list(laws), MOST_EQUATIONS):
                if name is None:
                    yield tag("p", "⋮", class_="gap")
                else:
                    yield equation(
                        [setter.name(name, primed=section == "noise"), tag("mo", "∼")], setter.pieces(laws[name])
                    )
    if pairs := [f"{value} between {pair}" for pair, value in fields.get("correlations", {}).items()]:
        yield tag("p", f"The correlations are {'; '.join(abridged(pairs, MOST_EQUATIONS))}.")


def _allowed(entry: str | tuple[float | None, ...]) -> str:
    if isinstance(entry, str):
        return entry
    limits = zip(("at least", "at most"), entry, strict=True)
    ends = [f"{words} {number(end, 15)}" for words, end in limits if end is not None]
    return " and ".join(ends) or "real"


def _definitions(setter: Typesetter, formulas: Mapping[str, str], *, primed: bool) -> Iterator[Html]:
    for name in (shown := first_and_last(list(formulas), MOST_EQUATIONS)):
        if name is None:
            yield tag("p", f"⋮ ({len(formulas) - len(shown) + 1:,} more)", class_="gap")
            continue
        pieces = setter.pieces(formulas[name])
        if len(formulas[name]) > LONGEST_EXPRESSION:
            pieces = tuple(piece or sign("⋯") for piece in first_and_last(pieces, MOST_CLASSES))
        yield equation([setter.name(name, primed=primed), sign("=")], pieces)


def _population(setter: Typesetter, name: str, given: Mapping[str, Any], states: Sequence[str]) -> Iterator[Html]:
    total, survival = inline(setter.name(name)), given["survival"]
    size = counted(len(states), "class", "classes")
    size = f"{given['classes']} = {size}" if isinstance(given["classes"], str) else size
    rates = {"fecundity": given["fecundity"], "survival": survival}
    text = f" has {size} ({names(states)}), and its name stands for their total."
    if not _is_matrix(given["fecundity"]):
        text += " Offspring enter the first class."
    if not _is_matrix(survival):
        is_open = given["open_last_class"] or (isinstance(survival, list) and len(survival) == len(states))
        text += f" Survivors move up a class, and those in the last {'stay in it' if is_open else 'die'}."
    if not all(isinstance(value, list) for value in rates.values()):
        text += " The class number is i."
    if any(map(_is_matrix, rates.values())):
        text += " In a matrix, a column is the class now and a row the class next."
    if given.get("demographic"):
        text += " Its individuals are whole: their fates are multinomial, and their births Poisson."
    yield tag("p", "The population ", total, text)
    for word, value in rates.items():
        left = tag("mtext", word) if isinstance(value, list) else tag("msub", tag("mtext", word), tag("mi", "i"))
        yield equation([left, sign("=")], _rates(setter, value))
    for density, weights in given["densities"].items():
        yield tag("p", inline(setter.name(density)), " is the sum of the classes with the weights")
        yield equation([], _rates(setter, weights))


def _size_population(setter: Typesetter, name: str, given: Mapping[str, Any], states: Sequence[str]) -> Iterator[Html]:
    low, high = (number(end, 15) for end in given["size"])
    fate = "are lost" if given["eviction"] == "lost" else "are shared out among the classes inside"
    text = (
        f" is an integral projection model. Its size z runs from {low} to {high}, in "
        f"{counted(len(states), 'equal class', 'equal classes')} ({names(states)}) that are taken at their midpoints, "
        "and its name stands for their total. The next size of a survivor and that of an offspring are normal. "
        f"Those that fall outside the limits {fate}."
    )
    yield tag("p", "The population ", inline(setter.name(name)), text)
    for rate, law in (("survival", "growth"), ("fecundity", "offspring")):
        formulas = {rate: given[rate], f"{law} mean": given[law]["mean"], f"{law} sd": given[law]["sd"]}
        for words, formula in formulas.items():
            yield equation([tag("mtext", words), sign("=")], _rates(setter, formula))
    for density, weight in given["densities"].items():
        yield tag("p", inline(setter.name(density)), " is the sum of the classes with the weights")
        yield equation([], _rates(setter, weight))


def _is_matrix(rates: Rates) -> bool:
    return isinstance(rates, list) and any(isinstance(row, list) for row in rates)


def _rates(setter: Typesetter, rates: Any) -> Sequence[Html]:
    def cells(row: Sequence[Any]) -> list[Html]:
        return [tag("mo", "⋯") if rate is None else setter.whole(rate) for rate in first_and_last(row, MOST_CLASSES)]

    if not isinstance(rates, list):
        return setter.pieces(rates)
    if _is_matrix(rates):
        return [fenced(array(cells(row or [None] * len(rates)) for row in first_and_last(rates, MOST_CLASSES)))]
    *first, last = cells(rates) or [tag("mtext", "none")]
    pieces = [*(joined([entry, tag("mo", ",", rspace="0.5em")]) for entry in first), joined([last, _CLOSING])]
    return [joined([_OPENING, pieces[0]]), *pieces[1:]]


def _parameters(model: Model, varied: Mapping[str, tuple[float, float]]) -> Iterator[Html]:
    setter = typesetter(model)

    def written(value: float) -> str:
        """A value with more digits than anyone types, such as an estimate, is rounded."""
        return number(value, 15) if float(number(value, TYPED_DIGITS)) == value else number(value)

    def shown(name: str | None) -> Html:
        if name is None:
            return joined(["…"])
        if name not in varied:
            return inline(setter.name(name), sign("="), setter.whole(written(model.parameters[name])))
        low, high = (setter.whole(number(end, 15)) for end in varied[name])
        return inline(low, sign("<="), setter.name(name), sign("<="), high)

    if model.parameters:
        yield tag("h3", "Parameters")
        order = sorted(model.parameters, key=lambda name: name not in varied)
        yield items(map(shown, first_and_last(order, MOST_PARAMETERS)), class_="parameters")
