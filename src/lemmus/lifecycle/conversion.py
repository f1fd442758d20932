"""A projection matrix as a model file with density dependence."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from lemmus.arrays import Floats
from lemmus.errors import InputError
from lemmus.lifecycle.lifetime import immortal_stages, net_reproductive_rate
from lemmus.lifecycle.perron import Spectrum
from lemmus.lifecycle.projection import Projection
from lemmus.lifecycle.split import PRINTED_ROUNDING, REMEDY, numbered
from lemmus.model.file import MAX_BYTES
from lemmus.model.names import is_name, quoted, suggest
from lemmus.model.populations import Rate
from lemmus.model.vital_rates.life_cycle import SHARE_ROUNDING
from lemmus.model.writing import assignment, comment, printable
from lemmus.tables.options import OptionError

# Each response is 1 at zero density. Its shape, if it has one, starts where crowding overcompensates.
RESPONSES = {
    "ricker": ("ricker(b*x)", None),
    "beverton-holt": ("beverton_holt(b*x)", None),
    "hassell": ("hassell(b*x, beta)", ("beta", 4.0, "1 is Beverton-Holt; above it, crowding overcompensates")),
    "deriso-schnute": ("deriso_schnute(b*x, gamma)", ("gamma", -0.25, "-1 is Beverton-Holt and 0 is Ricker")),
}
TARGETS = {
    "fecundity": "fecundity",
    "survival": "the survival of every class",
    "first-survival": "the survival of the first class",
    "both": "fecundity and survival",
}
_TAKEN = ("x", "i", "F", "b", "beta", "gamma", "crowding", "births")
# The range of F runs between these values of R0: from extinction to beyond the first thresholds of most life cycles.
_LEAST_R0 = 0.5
_MOST_R0 = 100.0
_NAME_LENGTH = 30


def model_text(projection: Projection, *, response: str = "ricker", on: str = "fecundity", source: str = "") -> str:
    """A model that is the projection at low density, and in which `response` lowers the rates named by `on`."""
    response = _choice("response", response, list(RESPONSES), "responses")
    on = _choice("on", on, list(TARGETS), "choices")
    place = f"{source}: " if source else ""
    if projection.survival is None or projection.fecundity is None:
        raise InputError(f"{place}a model needs survival apart from reproduction. {projection.reason} {REMEDY}")
    fecundity = projection.fecundity
    if not fecundity.any():
        raise InputError(f"{place}the matrix has no reproduction, so there is no population to regulate. {REMEDY}")
    survival, excess = _within_one(projection.survival, projection.stages, place)
    names = class_names(projection.stages)
    crowded = np.arange(len(names)) < {"fecundity": 0, "first-survival": 1}.get(on, len(names))
    if on not in ("fecundity", "both") and not survival[:, crowded].any():
        raise InputError(f"{place}{TARGETS[on]} is 0, so density cannot lower it. Use --on fecundity.")

    notes = [
        f"At low density and F = 1, this is the matrix that was read. The total x lowers {TARGETS[on]}.",
        *filter(None, [projection.reading]),
        *projection.assumptions,
    ]
    if excess.any():
        notes.append("Where rounding took a class's survival above 1, the excess stands in fecundity as a constant.")
    formula, shape = RESPONSES[response]
    low, high = _range(survival, fecundity)
    born = [
        [_entry(rate, "births", extra) for rate, extra in zip(*rows, strict=True)]
        for rows in zip(fecundity, excess, strict=True)
    ]
    factors = ["crowding" if is_crowded else "" for is_crowded in crowded]
    alive = [list(map(_entry, row, factors)) for row in survival]
    heading = {"title": projection.title, "source": source}
    lines = [
        *map(comment, notes),
        *(assignment(key, printable(text)) for key, text in heading.items() if text),
        "\n[parameters]",
        assignment("F", 1.0, "multiplies every fecundity"),
        assignment("b", 1.0, "the strength of crowding; it sets the unit of population size, and changes nothing else"),
        *([assignment(*shape)] if shape else []),
        "\n[let]",
        assignment("crowding", formula),
        assignment("births", "F*crowding" if on in ("fecundity", "both") else "F"),
        "\n[populations.x]",
        assignment("classes", names),
        *_fecundity(born, names),
        *_survival(alive, names),
        "\n[vary]",
        assignment("F", [_number(low), _number(high)]),
    ]
    text = "\n".join(lines) + "\n"
    if len(text.encode()) > MAX_BYTES:
        raise InputError(f"{place}the model file would be past the limit of {MAX_BYTES:,} bytes. Merge some stages.")
    return text


def class_names(stages: Sequence[str], reserved: Sequence[str] = _TAKEN) -> list[str]:
    """Distinct names that an expression can use, as close as may be to the stages' own."""
    names: list[str] = []
    taken = set(reserved)
    for number, stage in enumerate(stages, 1):
        words = re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", stage).replace("+", " plus"))
        name = "_".join(words)
        if len(name) > _NAME_LENGTH:
            name = name[: _NAME_LENGTH + 1].rsplit("_", 1)[0][:_NAME_LENGTH]
        name = name if is_name(name) else f"x{name}" if name.isdigit() else f"stage_{name}"
        if not words or not is_name(name):
            name = f"x{number}"
        while name in taken:
            name = f"{name}_{number}"
        names.append(name)
        taken.add(name)
    return names


def _choice(option: str, given: str, known: list[str], what: str) -> str:
    name = given.lower().replace("_", "-")
    if name not in known:
        raise OptionError(f"unknown choice {quoted(given)}. {suggest(name, known, what)}", option)
    return name


def _within_one(survival: Floats, stages: Sequence[str], place: str) -> tuple[Floats, Floats]:
    """Survival that a model accepts, and what was taken off each column's largest entry to make it so."""
    kept, excess = survival.copy(), np.zeros_like(survival)
    for column, total in enumerate(survival.sum(axis=0)):
        if total > 1 + PRINTED_ROUNDING:
            raise InputError(
                f"{place}survival in column {numbered(column, stages)} adds up to {total:.4g}, and a model "
                f"allows at most 1. {REMEDY}"
            )
        if total > 1 + SHARE_ROUNDING / 2:
            row = survival[:, column].argmax()
            excess[row, column] = round(total - 1, 15)
            kept[row, column] = round(survival[row, column] - excess[row, column], 15)
    return kept, excess


def _range(survival: Floats, fecundity: Floats) -> tuple[float, float]:
    """Values of F from extinction upwards, with 1 among them. R0 is proportional to F."""
    parts, immortal = Spectrum.of(survival + fecundity).parts, immortal_stages(Spectrum.of(survival))
    r0 = net_reproductive_rate(survival, fecundity, parts, immortal)
    r0 = r0 if 0 < r0 < np.inf else 1.0
    return float(f"{min(_LEAST_R0 / r0, 0.5):.2g}"), float(f"{max(_MOST_R0 / r0, 2.0):.2g}")


def _number(value: float) -> float:
    """A whole number as an int, which is written without a point."""
    return int(value) if repr(float(value)).endswith(".0") else float(value)


def _entry(rate: float, factor: str, extra: float = 0.0) -> Rate:
    """rate*factor + extra, without the terms that are 0."""
    if not rate or not factor:
        return _number(rate + extra)
    product = f"{_number(rate)}*{factor}"
    return f"{product} + {_number(extra)}" if extra else product


def _fecundity(entries: list[list[Rate]], names: list[str]) -> list[str]:
    if any(map(any, entries[1:])):
        return _matrix("fecundity", entries, names)
    return [comment("Offspring of each class, which enter the first."), assignment("fecundity", entries[0])]


def _survival(entries: list[list[Rate]], names: list[str]) -> list[str]:
    last = len(entries) - 1
    rates = [entries[min(column + 1, last)][column] for column in range(last + 1)]
    if sum(entry != 0 for row in entries for entry in row) > sum(rate != 0 for rate in rates):
        return _matrix("survival", entries, names)
    if last and rates[-1] == 0:
        return [comment("Survival from each class to the next."), assignment("survival", rates[:-1])]
    meaning = "Survival from each class to the next, and lastly within the last class."
    return [comment(meaning), assignment("survival", rates)]


def _matrix(key: str, entries: list[list[Rate]], names: list[str]) -> list[str]:
    meaning = "Each column is a class now, and each row a class next."
    return [comment(meaning), assignment(key, entries, row_names=names)]
