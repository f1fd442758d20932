"""The sections [periodic] and [[seasons]], checked for form."""

from collections.abc import Mapping
from dataclasses import dataclass

from lemmus.model.faults import Fault, Key
from lemmus.model.names import counted, match, quoted, suggest
from lemmus.model.populations import Rate
from lemmus.model.values import expression, named_table, plain, shown

# A season for every day fits. The year's graph, and the time to compile it, grow with their number.
MAX_SEASONS = 400
_SEASON_KEYS = ("name", "map", "outputs")


@dataclass(frozen=True, kw_only=True)
class Season:
    """One entry of [[seasons]]. A state that its `map` leaves out carries over."""

    name: str | None
    map: dict[str, str]
    outputs: dict[str, str]


def check_seasons(given: Mapping[str, object]) -> list[Season]:
    entries = plain(given.get("seasons"))
    if entries is None or entries == []:
        return []
    if not isinstance(entries, list) or not all(isinstance(entry, Mapping) for entry in entries):
        remedy = 'Start each with [[seasons]], in double brackets, and give it lines such as map.x = "s*x".'
        raise Fault(f"this must be a list of seasons. {remedy}", ("seasons",), in_key=True)
    for section, remedy in (
        ("map", "Move its equations into a season."),
        ("populations", "Let the vital rates change through [periodic], or write each class's equation in a season."),
    ):
        if given.get(section):
            message = f"beside [[seasons]], it is not clear in which season [{section}] acts. {remedy}"
            raise Fault(message, (section,), in_key=True)
    _check_count(len(entries), ("seasons",))
    seasons: list[Season] = []
    states: list[str] = []
    for number, entry in enumerate(entries, 1):
        home = ("seasons", str(number))
        seasons.append(season := _season(entry, home, states))
        states += [state for state in season.map if state not in states]
        if season.name and season.name in [earlier.name for earlier in seasons[:-1]]:
            raise Fault(f"an earlier season is also called {quoted(season.name)}. Rename one.", (*home, "name"))
    if not states:
        raise Fault('no season has an equation. Add a line such as map.x = "s*x".', ("seasons",), in_key=True)
    return seasons


def check_periodic(given: object, seasons: list[Season]) -> dict[str, list[Rate]]:
    """Every list has an entry for each of the `seasons`, or else as many as the first."""
    periodic: dict[str, list[Rate]] = {}
    count, source = len(seasons), "[[seasons]]"
    for name, value in named_table(given, ("periodic",), "K = [60, 140]").items():
        key, entries = ("periodic", name), plain(value)
        if not isinstance(entries, list) or not entries:
            remedy = 'Give an entry for each season, as in [60, 140] or ["K*(1 + a)", "K*(1 - a)"].'
            raise Fault(f"{shown(entries)} is not a list of values. {remedy}", key)
        _check_count(len(entries), key)
        if not count:
            count, source = len(entries), quoted(name)
        if len(entries) != count:
            length = counted(len(entries), "entry", "entries")
            raise Fault(f"the list has {length}, and {source} has {count}. Give one for each season.", key)
        texts = [expression(plain(entry), key, "K*(1 + a)") for entry in entries]
        periodic[name] = [text if isinstance(e, str) else float(text) for e, text in zip(entries, texts, strict=True)]
    return periodic


def _season(entry: Mapping[object, object], home: Key, states: list[str]) -> Season:
    for key in map(str, entry):
        if key not in _SEASON_KEYS:
            remedy = f'{suggest(key, _SEASON_KEYS, "keys")} An equation is written as map.x = "s*x".'
            raise Fault(f"unknown key {quoted(key)}. {remedy}", (*home, key), in_key=True)
    name = entry.get("name")
    if name is not None and not isinstance(name, str):
        raise Fault(f"{shown(name)} is not text. Put it in quotes.", (*home, "name"))

    def formulas(part: str) -> dict[str, str]:
        table = entry.get(part)
        if table is not None and not isinstance(table, Mapping):
            raise Fault(f'each formula needs a name. Write {part}.x = "s*x".', (*home, part))
        named = named_table(table, (*home, part), 'x = "s*x"')
        return {key: expression(value, (*home, part, key)) for key, value in named.items()}

    equations = {match(state, states) or state: text for state, text in formulas("map").items()}
    return Season(name=name, map=equations, outputs=formulas("outputs"))


def _check_count(count: int, key: Key) -> None:
    if count > MAX_SEASONS:
        raise Fault(f"there are {count:,} seasons, and the limit is {MAX_SEASONS}. Merge some.", key, in_key=True)
