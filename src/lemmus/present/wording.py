"""Numbers, names and lists in words, to no more digits than are known."""

import math
from collections.abc import Iterable, Mapping, Sequence

from lemmus.model.quantities import split_number
from lemmus.present.blocks import GLUE, Symbol

MOST_NAMES = 6
# Numbers below this get no exponent. Above it the digits cannot be counted at a glance, and the last are not known.
WRITTEN_IN_FULL = 1e9


def printable(text: str) -> str:
    """A user's text on one line, without control characters."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def clipped(text: str, most: int, mark: str = "…") -> str:
    """A user's text on one line of at most `most` letters."""
    text = printable(text)
    return text if len(text) <= most else text[: most - len(mark)] + mark


def capitalized(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the other letters alone."""
    return text[:1].upper() + text[1:]


def abridged(items: Sequence[str], most: int) -> list[str]:
    return list(items) if len(items) <= most else [*items[: most - 1], f"{len(items) - most + 1} more"]


def listed(items: Sequence[str], conjunction: str = "and") -> str:
    return "".join(items) if len(items) < 2 else f"{', '.join(items[:-1])} {conjunction} {items[-1]}"


def counted(count: int, singular: str, plural: str | None = None) -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def names(states: Iterable[str]) -> str:
    """The states, with runs of classes closed up: "x1 to x40 and y"."""
    return "".join(symbols(states))


def symbols(states: Iterable[str]) -> list[str]:
    """The same as a phrase, in which the names are marked as mathematics."""
    runs: list[list[str]] = []
    for state in states:
        stem, class_number = split_number(state)
        if runs and class_number is not None and split_number(runs[-1][-1]) == (stem, class_number - 1):
            runs[-1].append(Symbol(state))
        else:
            runs.append([Symbol(state)])
    entries: list[list[str]] = []
    for run in runs:
        entries += [[state] for state in run] if len(run) < 3 else [[run[0], " to ", run[-1]]]
    if len(entries) > MOST_NAMES:
        entries[MOST_NAMES - 1 :] = [[f"{len(entries) - MOST_NAMES + 1} more"]]
    phrase: list[str] = []
    for k, entry in enumerate(entries):
        phrase += ["" if k == 0 else " and " if k == len(entries) - 1 else ", ", *entry]
    return phrase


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


def percent(share: float, decimals: int = 0) -> str:
    """Never 0% or 100% unless it is exactly that."""
    least = 10.0 ** -(decimals + 2)
    if 0 < share < least:
        return f"<{least:.{decimals}%}"
    if 1 - least < share < 1:
        return f">{1 - least:.{decimals}%}"
    return f"{share:.{decimals if 0 < share < 1 else 0}%}"


def span(name: str, ends: Sequence[float], digits: int = 15) -> str:
    return f"{name} from {number(ends[0], digits)} to {number(ends[1], digits)}"


def assignments(values: Mapping[str, float], most: int = 12, digits: int = 6) -> str:
    pairs = [f"{name}{GLUE}={GLUE}{number(value, digits)}" for name, value in values.items()]
    return ", ".join(pairs if len(pairs) <= most else [*pairs[: most - 2], "...", pairs[-1]])


def sentence(text: str) -> str:
    """A note with its full stop. Its first letter is left alone, since it may belong to a state's name."""
    return printable(text).rstrip(".") + "."
