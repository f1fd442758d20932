"""Equations written with a time index, as N[t+1] = R*N[t]*exp(-b*N[t-2]), turned into a map of named states."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import count
from typing import Any

from lemmus.model.faults import Fault, Key
from lemmus.model.language.functions import FUNCTIONS
from lemmus.model.language.tokens import MINUS_SIGNS
from lemmus.model.names import quoted
from lemmus.model.values import MAX_CHARACTERS, MAX_STATES, labelled

_NAME = r"[^\W\d]\w*"
_TIME = rf" *(?P<time>[tnki]|time|gen|year)\b *(?:(?P<sign>[-+{MINUS_SIGNS}]) *(?P<steps>\w+) *)?"
_REFERENCE = re.compile(rf"(?<![\w.])(?P<name>{_NAME})(?P<index> *(?:(?P<round>\()|[\[{{]){_TIME}[)\]}}])?")


def without_index(key: str) -> str:
    """The name on the left of an equation."""
    found = _REFERENCE.fullmatch(key.strip())
    return found["name"].removesuffix("_" if key.endswith("}") else "") if found else key


def is_lag(state: str) -> bool:
    """Whether a state is named as those are that a time index adds."""
    return bool(re.fullmatch(r".+_lag[0-9]+_*", state))


def with_plain_names(given: Mapping[str, object]) -> Mapping[str, object]:
    """The fields with no time index. Each step of lag adds a state, which starts at the value of its own state."""
    tables: dict[str, Any] = {key: labelled(given.get(key)) for key in ("map", "let", "parameters")}
    tables = {key: {} if table is None else table for key, table in tables.items()}
    # The checks of the fields will name any such fault.
    if not all(isinstance(table, Mapping) and all(isinstance(key, str) for key in table) for table in tables.values()):
        return given
    drawn, scattered = (
        table if isinstance(table := given.get(key), Mapping) else {} for key in ("environment", "noise")
    )
    others = [*tables["parameters"], *_names_in(given.get("populations")), *drawn]
    rewriter = _Rewriter(tables["map"], tables["let"], others, drawn, scattered)
    equations, let = rewriter.rewritten()
    if not rewriter.changed:
        return given
    result = {**given, "map": equations, "let": let}
    for section in ("initial", "domain"):
        if isinstance(table := labelled(given.get(section)), Mapping):
            result[section] = {
                **table,
                **{lag: table[own] for lag, own in rewriter.lags.items() if own in table and lag not in table},
            }
    return result


def _names_in(value: object) -> Iterator[str]:
    """Every key and text of the populations, among which are the names of their classes and densities."""
    if isinstance(value, Mapping):
        yield from _names_in([*value, *value.values()])
    elif isinstance(value, list | tuple):
        yield from (name for item in value for name in _names_in(item))
    elif isinstance(value, str):
        yield value


class _Rewriter:
    """Times are counted from now: a state's own equation gives it at 1, and a formula in [let] is defined at 0."""

    def __init__(
        self,
        equations: Mapping[str, object],
        let: Mapping[str, object],
        others: Iterable[str],
        drawn: Collection[str],
        scattered: Collection[str],
    ) -> None:
        self._drawn, self._scattered = drawn, scattered
        self.changed = False
        self.lags: dict[str, str] = {}
        self._taken = {*map(without_index, (*equations, *let)), *others}
        # Each name's section and text, and the index that means now in that text, if its left side has one.
        self._definitions: dict[str, tuple[str, object, int | None]] = {}
        for section, table in (("map", equations), ("let", let)):
            for key, text in table.items():
                name, found = without_index(key), _REFERENCE.fullmatch(key.strip())
                now = self._index(found, (section, name), "") - (section == "map") if found and name != key else None
                if name in self._definitions and (now is not None or self._definitions[name][2] is not None):
                    raise Fault(f"{quoted(name)} has two equations. Remove one of them.", (section, name), in_key=True)
                self.changed |= now is not None
                self._definitions.setdefault(name, (section, text, now))
        self._given = {"map": equations, "let": let}
        nows = {now for section, _, now in self._definitions.values() if section == "map" and now is not None}
        self._usual_now = nows.pop() if len(nows) == 1 else 0
        self._made: dict[tuple[str, int], str] = {}
        self._pending: list[tuple[str, int]] = []
        self._times: set[int] = set()
        self._place: Key = ()

    def rewritten(self) -> tuple[dict[str, object], dict[str, object]]:
        tables = {
            section: {
                without_index(key): self._at(without_index(key), 0)
                if self._definitions[without_index(key)][0] == section
                else text
                for key, text in table.items()
            }
            for section, table in self._given.items()
        }
        if self._times == {-1} and all(now is None for _, _, now in self._definitions.values()):
            raise Fault(
                "every state is taken at t-1, which may be a lag or just the step before. "
                'Give the left side its index too, as in "N[t]" or "N[t+1]".',
                self._place,
            )
        characters = 0
        while self._pending:
            name, time = self._pending.pop(0)
            if self._definitions[name][0] == "map" and time < 0:
                self.lags[self._made[name, time]] = name
                tables["map"][self._made[name, time]] = self._name_at(name, time + 1)
            else:
                text = tables["let"][self._made[name, time]] = self._at(
                    name, time - (self._definitions[name][0] == "map")
                )
                characters += len(str(text))
            if len(self._made) > 2 * MAX_STATES or characters > MAX_CHARACTERS:
                raise Fault("the time indices lead on without end, or to too many states. Check them.", self._place)
        order = [self._made[key] for key in sorted(self._made, key=lambda key: -key[1]) if self._made[key] in self.lags]
        return {
            name: tables["map"][name] for name in (*(n for n in tables["map"] if n not in self.lags), *order)
        }, tables["let"]

    def _at(self, name: str, shift: int) -> object:
        """A definition's text, with everything in it taken `shift` steps later."""
        section, text, now = self._definitions[name]
        if not isinstance(text, str):
            return text
        now = self._usual_now if now is None else now

        def plain(found: re.Match[str]) -> str:
            used, index = found["name"], found["index"]
            if index and index.endswith("}"):
                used = used.removesuffix("_")
            elif not index and used not in self._taken and used.endswith("_t") and used[:-2] in self._definitions:
                self.changed = True
                return self._name_at(used[:-2], shift - now)
            is_call = bool(found["round"]) and (used in FUNCTIONS or found["time"] in self._taken)
            is_call |= not index and text[found.end() :].lstrip().startswith("(")
            if used in self._drawn and not is_call:
                if shift + (self._index(found, (section, name), text) - now if index else 0):
                    remedy = f'To use an earlier one, keep it in a state, as in last = "{used}".'
                    raise Fault(f"the draw {quoted(used)} is known only in its own step. {remedy}", (section, name))
                self.changed |= bool(index)
                return used
            if used not in self._definitions or is_call:
                # What looked like an index is an argument, and may hold names of its own.
                return found["name"] + _REFERENCE.sub(plain, index or "")
            time = shift + (self._index(found, (section, name), text) - now if index else 0)
            self.changed |= bool(index)
            if self._definitions[used][0] == "map":
                self._times.add(time)
                self._place = section, name
                if time == 1 and used in self._scattered:
                    cause = f"{quoted(found[0])} is not known until its scatter is drawn, at the end of the step."
                    remedy = "Put that noise in its equation, as a draw of [environment]."
                    raise Fault(f"{cause} {remedy}", self._place, text=text, span=found.span())
                if time > 1 or -time > MAX_STATES:
                    cause = (
                        "lies beyond the next step"
                        if time > 1
                        else f"needs more than the limit of {MAX_STATES:,} states"
                    )
                    raise Fault(
                        f"{quoted(found[0])} {cause}. Check its index.", self._place, text=text, span=found.span()
                    )
            return self._name_at(used, time)

        return _REFERENCE.sub(plain, text)

    def _index(self, found: re.Match[str], key: Key, text: str) -> int:
        steps = found["steps"] or "0"
        if not re.fullmatch("[0-9]{1,9}", steps):
            message = (
                f"a lag sets the number of states, so it must be a whole number. Write the value of {quoted(steps)}."
            )
            raise Fault(message, key, text=text, span=found.span() if text else None, in_key=not text)
        return int(steps) if found["sign"] == "+" else -int(steps)

    def _name_at(self, name: str, time: int) -> str:
        if time and (name, time) not in self._made:
            stem = f"{name}_lag{-time}" if time < 0 else f"{name}_next{time if time > 1 else ''}"
            self._made[name, time] = next(variant for variant in _variants(stem) if variant not in self._taken)
            self._taken.add(self._made[name, time])
            self._pending.append((name, time))
        return self._made[name, time] if time else name


def _variants(stem: str) -> Iterator[str]:
    return (stem + "_" * extra for extra in count())
