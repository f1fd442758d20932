"""The entries of [environment], [noise], [observe] and [correlations], read and matched to the model's names."""

from collections.abc import Collection, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from lemmus.model.faults import Fault, Key
from lemmus.model.language.equations import Names
from lemmus.model.language.parser import parse
from lemmus.model.language.tokens import tokenize
from lemmus.model.names import closest, counted, listed, match, quoted, suggest

# Each law's arguments. A choice takes any number of them.
LAWS: dict[str, dict[str, tuple[str, ...]]] = {
    "environment": {
        "normal": ("mean", "sd"),
        "lognormal": ("median", "sd"),
        "uniform": ("low", "high"),
        "beta": ("a", "b"),
        "gamma": ("shape", "scale"),
        "choice": ("chance1", "chance2", "..."),
    },
    "noise": {
        "lognormal": ("sd",),
        "sqrt_normal": ("sd",),
        "normal": ("sd",),
        "poisson": (),
        "negative_binomial": ("k",),
    },
    "observe": {
        "poisson": ("mean",),
        "lognormal": ("median", "sd"),
        "normal": ("mean", "sd"),
        "negative_binomial": ("mean", "k"),
        "binomial": ("n", "p"),
    },
}
FROM_NORMAL = ("normal", "lognormal", "sqrt_normal")
# The factorisation of their correlations is part of the compiled step, and grows as the cube of this.
MOST_CORRELATED = 40


class Law(NamedTuple):
    """A law with the text of each argument, and the `key` of the field that gives it."""

    name: str
    arguments: tuple[str, ...]
    key: Key


def law_of(text: str, key: Key, names: Names) -> Law:
    """Raises a Fault unless the text is one law of its section, with the right number of sound arguments."""
    laws = LAWS[key[0]]
    usages = {name: f"{name}({', '.join(arguments)})" for name, arguments in laws.items()}
    try:
        last = parse(text)[-1]
    except Fault as fault:
        raise Fault(fault.message, key, text=text, span=fault.span) from None
    if last.kind != "call" or (name := match(last.text, laws)) is None:
        close = closest(last.text, laws) if last.kind in ("call", "name") else None
        remedy = f"Did you mean {usages[close]}?" if close else f"Write one of {listed(usages.values())}."
        if last.kind == "operator" and key[0] == "environment":
            remedy += " Put any arithmetic on the draw in [let]."
        raise Fault(f"this is not a law. {remedy}", key, text=text, span=last.span)
    if last.arity < 2 if name == "choice" else last.arity != len(laws[name]):
        message = f"{name} cannot take {counted(last.arity, 'argument')}. Write {usages[name]}."
        if key[0] == "noise":
            message += " The scatter is around the state's next value, which is not named."
        raise Fault(message, key, text=text, span=last.span)
    arguments = _arguments(text, last.span[1])[: last.arity]
    for start, end in arguments:
        try:
            # The spaces keep each token at its place in the whole text.
            names.program(" " * start + text[start:end], key)
        except Fault as fault:
            raise Fault(fault.message, key, text=text, span=fault.span) from None
    return Law(name, tuple(text[start:end].strip() for start, end in arguments), key)


def _arguments(text: str, name_end: int) -> list[tuple[int, int]]:
    spans, depth, start = [], 0, 0
    for token in (token for token in tokenize(text) if token.span[0] >= name_end):
        if depth == 1 and token.text in (",", ")"):
            spans.append((start, token.span[0]))
        depth += (token.text == "(") - (token.text == ")")
        if depth == 1 and token.text in (",", "("):
            start = token.span[1]
    return spans


def scatter_laws(
    noise: Mapping[str, str], classes: Mapping[str, list[str]], states: Sequence[str], names: Names
) -> dict[str, Law]:
    """The law of each state that has one. A population's name stands for those of its classes that have none."""
    laws: dict[str, Law] = {}
    for name, text in sorted(noise.items(), key=lambda item: match(item[0], classes) is None):
        if (known := match(name, [*classes, *states])) is None:
            remedy = f"{suggest(name, states, 'states')} A quantity that varies at random goes in [environment]."
            raise Fault(f"{quoted(name)} is not a state. {remedy}", ("noise", name), in_key=True)
        laws |= dict.fromkeys(classes.get(known, [known]), law_of(text, ("noise", name), names))
    return {state: laws[state] for state in states if state in laws}


def correlated_pairs(
    correlations: Collection[str], laws: Mapping[str, Law], classes: Mapping[str, list[str]]
) -> dict[frozenset[str], str]:
    """The entry that gives each pair's correlation. An entry is about every pair among the draws that it names."""
    pairs: dict[frozenset[str], str] = {}
    involved: set[str] = set()
    for entry in correlations:
        key = ("correlations", entry)
        named = [_normal_draws(name.strip(), laws, classes, key) for name in entry.split(",")]
        draws = [draw for group in named for draw in group]
        if len(draws) < 2 or len(set(draws)) < len(draws):
            raise Fault('a correlation is between different draws. Name two, as in "L, P" = 0.5.', key, in_key=True)
        involved.update(draws)
        if len(involved) > MOST_CORRELATED:
            remedy = "Give them a common part instead: one draw in [environment] that enters every equation."
            raise Fault(f"no more than {MOST_CORRELATED} draws can be correlated. {remedy}", key, in_key=True)
        for pair in combinations(draws, 2):
            if pairs.setdefault(frozenset(pair), entry) != entry:
                message = f"{' and '.join(pair)} already have a correlation. Remove one of the two."
                raise Fault(message, key, in_key=True)
    return pairs


def _normal_draws(name: str, laws: Mapping[str, Law], classes: Mapping[str, list[str]], key: Key) -> list[str]:
    known = match(name, [*classes, *laws]) or name
    for draw in (draws := classes.get(known, [known])):
        if draw not in laws:
            remedy = suggest(draw, laws, "draws")
            raise Fault(f"{quoted(draw)} has no draw in [noise] or [environment]. {remedy}", key, in_key=True)
        if laws[draw].name not in FROM_NORMAL:
            raise Fault(
                f"{quoted(draw)} is {laws[draw].name}, and only normal draws can be correlated. "
                "Give it a normal or lognormal law, or remove this line.",
                key,
                in_key=True,
            )
    return draws
