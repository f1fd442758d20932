"""Numbers, names and attractors in words, to no more digits than are known."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from lemmus.model.model import bounds_of
from lemmus.model.quantities import split_number

if TYPE_CHECKING:
    from lemmus.commands.base import Result
    from lemmus.model.model import Model
    from lemmus.model.system import Total
    from lemmus.simulation.attractor import Attractor

WIDTH = 100
# Stands for a space at which a line must not break, until the lines are made.
GLUE = "\N{NO-BREAK SPACE}"
# Numbers below this get no exponent. Above it the digits cannot be counted at a glance, and the last are not known.
WRITTEN_IN_FULL = 1e9
# Powers of ten below its peak at which even a population of microbes would have less than one member.
FATAL_DIP = -20
_NAMES = {
    "invariant-curve": "quasiperiodic",
    "torus": "quasiperiodic on a torus",
    "chaotic": "chaos",
    "heteroclinic": "heteroclinic cycle",
    "divergent": "divergence",
}


def printable(text: str) -> str:
    """A user's text on one line, without control characters."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def wrapped(text: str, first: str = "", indent: int | None = None) -> list[str]:
    """Lines of at most WIDTH columns. The first starts with `first`, and the others align with its end."""
    hanging = " " * (len(first) if indent is None else indent)
    lines = textwrap.wrap(text, WIDTH, initial_indent=first, subsequent_indent=hanging, break_on_hyphens=False)
    return [line.replace(GLUE, " ") for line in lines]


def columns(rows: Sequence[tuple[str, str]]) -> list[str]:
    """Rows of a short key and a text, which wraps in its own column."""
    width = min(max((len(key) for key, _ in rows), default=0), WIDTH // 2)
    return [line for key, text in rows for line in wrapped(text, f"  {key:<{width}}  " if width else "  ", width + 4)]


def shortened(items: Sequence[str], most: int) -> list[str]:
    return list(items) if len(items) <= most else [*items[: most - 1], f"{len(items) - most + 1} more"]


def listed(items: Sequence[str], conjunction: str = "and") -> str:
    return "".join(items) if len(items) < 2 else f"{', '.join(items[:-1])} {conjunction} {items[-1]}"


def counted(count: int, singular: str, plural: str | None = None) -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def names(states: Iterable[str]) -> str:
    """The states, with runs of classes closed up: "x1 to x40 and y"."""
    runs: list[list[str]] = []
    for state in states:
        stem, class_number = split_number(state)
        if runs and class_number is not None and split_number(runs[-1][-1]) == (stem, class_number - 1):
            runs[-1].append(state)
        else:
            runs.append([state])
    return listed(shortened([s for run in runs for s in (run if len(run) < 3 else [f"{run[0]} to {run[-1]}"])], 6))


def number(value: float, digits: int = 6) -> str:
    """`value` to this many digits. A large count is written in full: to the unit, unless few digits are asked for."""
    text = f"{value + 0.0:.{digits}g}"
    if "e+" in text and abs(float(text)) < WRITTEN_IN_FULL:
        return f"{value if digits >= 6 else float(text):.0f}"
    return text


def to_within(value: float, uncertainty: float) -> str:
    """`value` down to the decimal place of the first digit of `uncertainty`."""
    if not (math.isfinite(value) and 0 < uncertainty < math.inf):
        return number(value)
    # Rounded first, so that a spacing of 0.000999999 counts as 0.001.
    place = int(f"{uncertainty:.1e}".partition("e")[2])
    value = round(float(value), -place) + 0.0
    if -9 <= place <= 8 and abs(value) < WRITTEN_IN_FULL:
        return f"{value:.{max(0, -place)}f}"
    return f"{value:.{min(15, max(0, math.floor(math.log10(abs(value))) - place))}e}" if value else "0"


def bracket(low: float, high: float) -> str:
    """An interval, rounded outwards so that it still holds what it brackets."""
    half = (high - low) / 2
    if not half > 0:
        return number(low)
    unit = 10.0 ** int(f"{half:.1e}".partition("e")[2])
    # The slack keeps an end that is already round where it is.
    ends = math.floor(low / unit + 1e-6), math.ceil(high / unit - 1e-6)
    return " to ".join(to_within(end * unit, unit) for end in ends)


def estimate(value: float, error: float | None) -> str:
    """A value with its error, which is left out when it reaches neither the sixth digit nor the units."""
    if error is None or not math.isfinite(value) or not error > min(1e-6 * abs(value), 1):
        return number(value)
    error = float(f"{error:.1g}")
    return f"{to_within(value, error)}{GLUE}+/-{GLUE}{to_within(error, error)}"


def assignments(values: Mapping[str, float], most: int = 12, digits: int = 6) -> str:
    pairs = [f"{name}{GLUE}={GLUE}{number(value, digits)}" for name, value in values.items()]
    return ", ".join(pairs if len(pairs) <= most else [*pairs[: most - 2], "...", pairs[-1]])


def cycle_name(period: int) -> str:
    return "equilibrium" if period == 1 else f"{period}-cycle"


def attractor_name(attractor: Attractor) -> str:
    if attractor.type == "cycle" and attractor.period:
        return cycle_name(attractor.period)
    return _NAMES.get(attractor.type, attractor.type)


def family_name(attractor: Attractor) -> str:
    """What the members of a continuum are."""
    return {None: "closed curves", 1: "equilibria"}.get(attractor.period, f"{attractor.period}-cycles")


def replacements(attractor: Attractor) -> str:
    """The communities of a heteroclinic cycle, in their order."""
    turns = [names(community) for community in attractor.sequence]
    return ", then ".join([*turns, f"{turns[0]} again"]) if turns else ""


def deep_dip(model: Model, attractors: Iterable[Attractor]) -> str | None:
    """A warning if a population that persists falls to a share of its peak from which no real one would return."""
    counted, dips = bounds_of(model).counted, []
    for a in attractors:
        if a.log10_minimum is not None and a.points is not None and a.points.shape[1] == len(counted):
            for i, (lowest, peak) in enumerate(zip(a.log10_minimum.tolist(), a.points.max(axis=0), strict=True)):
                if counted[i] and peak > 0 and -math.inf < lowest < math.log10(peak) + FATAL_DIP:
                    dips.append((lowest, model.states[i]))
    if not dips:
        return None
    lowest, state = min(dips)
    return f"{state} dips to about 1e{lowest:.0f} and recovers, which a real population would not survive."


def held_totals(totals: Sequence[Total]) -> list[str]:
    """The lines that say which totals are conserved."""
    if not totals:
        return []
    sums = [f"{_weighted_sum(total.weights)}{GLUE}={GLUE}{number(total.amount)}" for total in totals]
    varies = ", at the model's own parameters" * any(total.varies for total in totals)
    those = "that total" if len(totals) == 1 else "those totals"
    return wrapped(f"The map conserves {listed(shortened(sums, 4))}{varies}. All results are within {those}.")


def _weighted_sum(weights: Mapping[str, float]) -> str:
    terms = [name if weight == 1 else f"{number(weight)}{GLUE}{name}" for name, weight in weights.items()]
    terms = terms if len(terms) <= 6 else [*terms[:3], "...", terms[-1]]
    return " + ".join(terms).replace(f"+ -1{GLUE}", "- ").replace("+ -", "- ")


def sentence(text: str) -> str:
    """A note with its full stop. Its first letter is left alone, since it may belong to a state's name."""
    return printable(text).rstrip(".") + "."


def heading(result: Result, varied: str | None = None, span: Sequence[float] = ()) -> list[str]:
    """The model's title and the parameters."""
    fixed = assignments({k: v for k, v in result.parameters.items() if k != varied}, digits=12)
    if varied is not None and len(span):
        fixed = f"{varied} from {number(min(span), 15)} to {number(max(span), 15)}" + (fixed and f", with {fixed}")
    return [*wrapped(printable(result.title))[:2], *wrapped(fixed), *held_totals(result.conserved)]


def unfinished(reasons: Sequence[str], most: int = 4) -> list[str]:
    notes = [sentence(note) for note in reasons]
    if len(notes) > most:
        notes[most - 1 :] = [f"{len(notes) - most + 1} more are listed in the JSON."]
    return ["", "Left unfinished", *(line for note in notes for line in wrapped(note, "  ", 4))] if notes else []
