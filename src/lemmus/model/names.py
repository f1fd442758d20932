"""What counts as a name, and how a name that the user typed is matched to a known one."""

import difflib
import unicodedata
from collections.abc import Collection

# Unicode lets these dots continue an identifier, but in an equation they multiply.
_DOTS = "\u00b7\u0387"
_SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉"
# Longer text and longer lists are cut in messages, to keep them to a few lines.
_SHOWN_CHARACTERS = 60
_SHOWN_NAMES = 20


def continues_name(character: str) -> bool:
    return character in _SUBSCRIPTS or (character not in _DOTS and f"_{character}".isidentifier())


def is_name(text: str) -> bool:
    return text[:1].isidentifier() and all(map(continues_name, text))


def match(name: str, known: Collection[str]) -> str | None:
    """`name` if it is known, or else the one known name that is another form of it, as µ of μ or x₁ of x1."""
    if name in known:
        return name
    plain = _plain(name)
    forms = [other for other in known if _plain(other) == plain]
    return forms[0] if len(forms) == 1 else None


def closest(name: str, known: Collection[str]) -> str | None:
    """The known name that `name` is most likely a slip for."""
    by_spelling = {_spelling(other): other for other in known}
    close = difflib.get_close_matches(_spelling(name[:_SHOWN_CHARACTERS]), by_spelling, n=1)
    return by_spelling[close[0]] if close else None


def suggest(name: str, known: Collection[str], what: str) -> str:
    """A sentence that offers the closest of the `known` names, or else lists them as "The `what` are ..."."""
    if (close := closest(name, known)) is not None:
        return f"Did you mean {quoted(close)}?"
    return f"The {what} are {listed(known)}." if known else f"There are no {what}."


def listed(names: Collection[str]) -> str:
    shown = ", ".join(map(shortened, list(names)[:_SHOWN_NAMES]))
    return shown if len(names) <= _SHOWN_NAMES else f"{shown} and {len(names) - _SHOWN_NAMES} more"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"1 {noun}" if count == 1 else f"{count} {plural or noun + 's'}"


def shortened(text: str) -> str:
    return text if len(text) <= _SHOWN_CHARACTERS else f"{text[:_SHOWN_CHARACTERS]}..."


def quoted(text: str) -> str:
    """The user's text for a message: short, in quotes, and with control characters spelt out."""
    return repr(shortened(text))


def _plain(name: str) -> str:
    return unicodedata.normalize("NFKC", name)


def _spelling(name: str) -> str:
    """The name without case, and with Greek letters written out, so that 'beta' is close to 'β'."""
    return "".join(
        unicodedata.name(letter).split()[-1].lower() if "α" <= letter <= "ω" else letter
        for letter in _plain(name).lower()
    )


def spoken(population: str) -> str:
    """A population's name in a sentence. One that the model leaves unnamed is called by the sum of its stages."""
    stages = population.split("+")
    return population if len(stages) == 1 else f"the population ({', '.join(stages)})"
